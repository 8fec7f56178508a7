using System.Text;

namespace CD8Cluster.Storage.Files;

/// <summary>
/// Files that one process writes while others read. Windows refuses either side unless both allow the other, and
/// refuses to replace a file that is open at all, as it is for a moment under `cd8 summary` or a virus scanner.
/// </summary>
internal static class SharedFile
{
    private const FileShare WithAll = FileShare.ReadWrite | FileShare.Delete;
    private const int Tries = 100;
    private const int SharingViolation = unchecked((int)0x80070020);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    public static FileStream OpenRead(string path) =>
        Patiently(() => new FileStream(path, FileMode.Open, FileAccess.Read, WithAll), IsBusy);

    public static byte[] ReadBytes(string path)
    {
        using FileStream file = OpenRead(path);
        using var bytes = new MemoryStream();
        file.CopyTo(bytes);
        return bytes.ToArray();
    }

    public static string ReadText(string path)
    {
        using var reader = new StreamReader(OpenRead(path));
        return reader.ReadToEnd();
    }

    /// <summary>The whole lines among a file's last bytes; none if it is missing.</summary>
    public static string[] LastLines(string path, int bytes)
    {
        if (!File.Exists(path))
        {
            return [];
        }

        using FileStream file = OpenRead(path);
        bool isCut = file.Length > bytes;
        file.Position = isCut ? file.Length - bytes : 0;
        using var reader = new StreamReader(file);
        return [.. reader.ReadToEnd().Split('\n').SkipLast(1).Skip(isCut ? 1 : 0)];
    }

    public static void Append(string path, string text)
    {
        using var file = new FileStream(path, FileMode.Append, FileAccess.Write, WithAll);
        file.Write(Encoding.UTF8.GetBytes(text));
    }

    public static void Replace(string source, string target) =>
        Patiently(
            () =>
            {
                File.Move(source, target, overwrite: true);
                return true;
            },
            IsBusy
        );

    /// <summary>Tries again for ten seconds, while it fails only for being busy.</summary>
    public static T Patiently<T>(Func<T> attempt, Predicate<Exception> isBusy)
    {
        for (int tried = 1; ; tried++)
        {
            try
            {
                return attempt();
            }
            catch (Exception error) when (tried < Tries && isBusy(error))
            {
                Thread.Sleep(Pause);
            }
        }
    }

    private static bool IsBusy(Exception error) =>
        OperatingSystem.IsWindows()
        && error is UnauthorizedAccessException or IOException { HResult: SharingViolation };
}
