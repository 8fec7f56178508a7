using System.Text;

namespace CD8Cluster.Storage.Files;

/// <summary>Writes files so that a crash or a full disk leaves either the old content or the new.</summary>
internal static class DurableFile
{
    public const string TemporarySuffix = ".partial";

    public static async Task WriteAsync(string path, Func<Stream, Task> write)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        string temporary = $"{path}.{Environment.ProcessId}{TemporarySuffix}";
        try
        {
            await using (var stream = new FileStream(temporary, FileMode.Create, FileAccess.ReadWrite))
            {
                await write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, path, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    public static void Write(string path, byte[] bytes) =>
        WriteAsync(path, stream =>
            {
                stream.Write(bytes);
                return Task.CompletedTask;
            })
            .GetAwaiter()
            .GetResult();

    public static void Write(string path, string text) => Write(path, Encoding.UTF8.GetBytes(text));

    /// <summary>Any text as one file name on any system: all but letters, digits and a few marks become %XX.</summary>
    public static string SafeName(string text)
    {
        return string.Concat(
            text.EnumerateRunes().Select((rune, index) => IsSafe(rune, index) ? rune.ToString() : Escaped(rune))
        );

        bool IsSafe(Rune rune, int index) =>
            Rune.IsLetterOrDigit(rune)
            || rune.Value is '_' or '-' or '=' or '+' or ','
            || (rune.Value is '.' or ' ' && index > 0 && index < text.Length - 1);

        static string Escaped(Rune rune) =>
            string.Concat(Encoding.UTF8.GetBytes(rune.ToString()).Select(part => $"%{part:X2}"));
    }
}
