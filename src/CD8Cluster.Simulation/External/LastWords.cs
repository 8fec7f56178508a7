using System.Text;

namespace CD8Cluster.Simulation.External;

/// <summary>The latest lines that a program printed.</summary>
internal sealed class LastWords
{
    private const int MaxLines = 8;
    private const int MaxLength = 500;

    private readonly Queue<string> lines = [];

    /// <summary>One line of bounded length, with nothing in it that could steer a terminal or forge a log.</summary>
    public static string Printable(ReadOnlySpan<byte> bytes, int maxBytes = MaxLength)
    {
        string text = Encoding.UTF8.GetString(bytes[..Math.Min(bytes.Length, maxBytes)]);
        text = text.Any(char.IsControl) ? string.Concat(text.Select(own => char.IsControl(own) ? ' ' : own)) : text;
        return bytes.Length > maxBytes ? $"{text.Trim()}…" : text.Trim();
    }

    /// <summary>Returns the line as text.</summary>
    public string Add(ReadOnlySpan<byte> line)
    {
        string text = Printable(line.TrimEnd("\r\n"u8));
        if (text.Length > 0)
        {
            lines.Enqueue(text);
        }

        if (lines.Count > MaxLines)
        {
            lines.Dequeue();
        }

        return text;
    }

    public void Clear() => lines.Clear();

    /// <summary>A sentence to follow another, or nothing.</summary>
    public override string ToString()
    {
        string all = string.Join(" | ", lines);
        return all.Length == 0 ? "" : $" Its last words: {(all.Length > MaxLength ? $"…{all[^MaxLength..]}" : all)}";
    }
}
