using System.Text;
using CD8Cluster.Models;

namespace CD8Cluster.Studies.Inputs;

/// <summary>
/// A user's file in memory. <paramref name="Name"/> is what messages call it; <paramref name="Id"/> names its copy in a
/// run folder.
/// </summary>
internal sealed record InputFile(string Id, string Name, byte[] Bytes)
{
    public const int MaxBytes = 64 << 20;

    public SourceLocation Location => new(Name);

    /// <summary>
    /// Decoded by its byte-order mark, or else as UTF-16 if it looks it, UTF-8 if that is valid, and Windows-1252 if
    /// not.
    /// </summary>
    public string ReadText()
    {
        Encoding unmarked = GuessEncoding();
        using var reader = new StreamReader(new MemoryStream(Bytes), unmarked, detectEncodingFromByteOrderMarks: true);

        // Old DOS programs end a file with Ctrl-Z.
        string text = reader.ReadToEnd().TrimEnd('\u001A', '\0').Replace("\uFEFF", "", StringComparison.Ordinal);
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw Location.Error("this is not a text file. Save it as plain text, in UTF-8.");
        }

        return text;
    }

    private Encoding GuessEncoding()
    {
        ReadOnlySpan<byte> head = Bytes.AsSpan(0, Math.Min(Bytes.Length, 400) & ~1);
        if (head.Count((byte)0) > head.Length / 4)
        {
            return head.IndexOf((byte)0) % 2 == 0 ? Encoding.BigEndianUnicode : Encoding.Unicode;
        }

        return System.Text.Unicode.Utf8.IsValid(Bytes)
            ? Encoding.UTF8
            : CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
    }
}
