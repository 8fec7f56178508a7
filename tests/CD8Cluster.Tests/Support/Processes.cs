namespace CD8Cluster.Tests.Support;

internal static class Processes
{
    /// <summary>One that has ended but that nobody has reaped yet is not running.</summary>
    public static bool IsRunning(string id)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Reads /proc.");
        try
        {
            return File.ReadAllText($"/proc/{id}/stat").Split(") ")[^1][0] != 'Z';
        }
        catch (IOException)
        {
            return false;
        }
    }
}
