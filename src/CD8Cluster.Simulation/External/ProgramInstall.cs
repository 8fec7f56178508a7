namespace CD8Cluster.Simulation.External;

/// <summary>Checks, each time that a program starts, that the disk still holds what the study named.</summary>
internal static class ProgramInstall
{
    private const UnixFileMode Executable =
        UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    /// <summary>The command, with the full path of what it runs.</summary>
    public static string[] Words(ProgramCommand command, string folder)
    {
        if (OperatingSystem.IsWindows())
        {
            throw command.Error("cannot be run on Windows. Run cd8 under WSL, or lend it workers that run Linux.");
        }

        if (command.Files.FirstOrDefault(file => HasChanged(file, folder)) is { } changed)
        {
            throw command.Error(
                $"was not started, as '{changed.Path}' has changed since the study was read, and one run must not mix "
                    + "two programs. Put it back to go on, or start cd8 again for a new run."
            );
        }

        return [Find(command, folder), .. command.Words.Skip(1)];
    }

    private static bool HasChanged(ProgramFile file, string folder)
    {
        string path = Path.Combine(folder, file.Path.Replace('\\', '/'));
        return !File.Exists(path) || ProgramFile.Of(file.Path, File.ReadAllBytes(path)) != file;
    }

    private static string Find(ProgramCommand command, string folder)
    {
        string name = command.Words[0];
        bool isPath = name.Contains('/', StringComparison.Ordinal);
        string[] places = isPath ? [""] : (Environment.GetEnvironmentVariable("PATH") ?? "/bin:/usr/bin").Split(':');
        string[] found = [.. places.Select(place => Path.Combine(folder, place, name)).Where(File.Exists)];
        if (Array.Find(found, IsExecutable) is { } path)
        {
            return path;
        }

        string problem = name switch
        {
            _ when found.Length > 0 => $"'{found[0]}' is not executable. Use chmod +x, or name its interpreter first.",
            _ when name.Contains(' ', StringComparison.Ordinal) =>
                $"there is no '{name}'. Give each word its own quotes, as in [\"python3\", \"model.py\"].",
            _ when isPath => $"there is no file '{name}'. A path is relative to the study's folder.",
            _ when File.Exists(Path.Combine(folder, name)) =>
                $"'{name}' is not on the PATH. Write \"./{name}\" for the file beside the study.",
            _ => $"'{name}' is not on the PATH. Install it, or give its full path.",
        };
        throw command.Error($"cannot start: {problem}");
    }

    private static bool IsExecutable(string path) =>
        !OperatingSystem.IsWindows() && (File.GetUnixFileMode(path) & Executable) != 0;
}
