namespace CD8Cluster.Reports.Html;

internal static class WarningList
{
    /// <summary>The first warnings, and then a count of any that are left out.</summary>
    public static IEnumerable<string> Shortened(string[] warnings, int most) =>
        warnings.Length <= most
            ? warnings
            :
            [
                .. warnings[..most],
                $"There are {warnings.Length - most:N0} more warnings, which `cd8 summary` prints.",
            ];
}
