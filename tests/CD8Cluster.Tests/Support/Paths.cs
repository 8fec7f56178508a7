namespace CD8Cluster.Tests.Support;

internal static class Paths
{
    public static readonly string Root = FindRoot(AppContext.BaseDirectory);

    public static string Example(string path) => Path.Combine(Root, "examples", path);

    public static string Reference(string name) => Path.Combine(Root, "tests", "CD8Cluster.Tests", "Reference", name);

    /// <summary>Other people's data, which the project may not hold. Skips the test where they are absent.</summary>
    public static string Outside(string path)
    {
        string? folder = Environment.GetEnvironmentVariable("CD8_OUTSIDE_DATA");
        Assert.SkipWhen(
            string.IsNullOrEmpty(folder),
            $"Needs {path}, which is other people's data: set CD8_OUTSIDE_DATA to the folder that holds it."
        );
        return Path.Combine(Path.GetFullPath(folder!, Root), path);
    }

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "CD8Cluster.sln")) ? folder : FindRoot(Directory.GetParent(folder)!.FullName);
}
