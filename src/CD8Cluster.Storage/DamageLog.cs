using System.Collections.Concurrent;

namespace CD8Cluster.Storage;

/// <summary>What has been found damaged in a folder since it was opened, as warnings.</summary>
internal sealed class DamageLog
{
    private readonly ConcurrentDictionary<string, bool> found = [];

    /// <summary>Hears of each as it is found.</summary>
    public Action<string>? OnFound { get; set; }

    public IEnumerable<string> Warnings => found.Keys.Order(StringComparer.Ordinal);

    public static string Changed(string path) =>
        $"{path} is missing, damaged or edited: it does not match its digest in {RunFolder.ManifestName}.";

    public void Add(string warning)
    {
        if (found.TryAdd(warning, true))
        {
            OnFound?.Invoke(warning);
        }
    }

    public void AddChanged(IEnumerable<string> paths, string remedy)
    {
        foreach (string path in paths)
        {
            Add($"{Changed(path)} {remedy}");
        }
    }

    public void AddIfDamaged(Manifest? read, string path)
    {
        if (read is { HadDamagedResults: true })
        {
            Add(
                $"The results in {path} are damaged or edited: they do not match their digest. "
                    + "They are worked out afresh from the journals, and the same `cd8 run` command saves them again."
            );
        }
    }
}
