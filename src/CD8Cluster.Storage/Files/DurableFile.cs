using System.Text;
using System.Text.RegularExpressions;

namespace CD8Cluster.Storage.Files;

/// <summary>Writes files so that a crash or a full disk leaves either the old content or the new.</summary>
internal static partial class DurableFile
{
    public const string TemporarySuffix = ".partial";

    public static async Task WriteAsync(string path, Func<Stream, Task> write)
    {
        Disk.CreateFolderOf(path);
        string temporary = $"{path}.{Environment.ProcessId}{TemporarySuffix}";
        try
        {
            await using (var stream = new FileStream(temporary, FileMode.Create, FileAccess.ReadWrite))
            {
                await write(stream);
                Disk.Sync(stream);
            }

            SharedFile.Replace(temporary, path);
            Disk.SyncFolderOf(path);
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

    /// <summary>
    /// The path of a <see cref="SafeName"/> in a folder. Windows keeps some names for devices, so their first letter is
    /// escaped there, and in a folder that has come from there.
    /// </summary>
    public static string PathIn(string folder, string text, string suffix = "")
    {
        string name = SafeName(text) + suffix;
        if (!WindowsDevice().IsMatch(name))
        {
            return Path.Combine(folder, name);
        }

        string escaped = Path.Combine(folder, $"%{(int)name[0]:X2}{name[1..]}");
        return OperatingSystem.IsWindows() || Path.Exists(escaped) ? escaped : Path.Combine(folder, name);
    }

    // A model may well be called "con", for a control.
    [GeneratedRegex(@"^(?:con|prn|aux|nul|com[0-9]|lpt[0-9]) *(?:\.|$)", RegexOptions.IgnoreCase)]
    private static partial Regex WindowsDevice();
}
