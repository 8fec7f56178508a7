namespace CD8Cluster.Studies.Tables;

/// <summary>Trims the texts of one table, and keeps one copy of each short one, as most of them repeat.</summary>
internal sealed class CellTexts
{
    private const int LongestShared = 12;
    private const int MaxShared = 200_000;

    private readonly HashSet<string> shared = [];

    public string Clean(string raw)
    {
        string text = raw.Replace("\u200B", "", StringComparison.Ordinal).Trim();
        if (text.Length > LongestShared)
        {
            return text;
        }

        if (shared.TryGetValue(text, out string? known))
        {
            return known;
        }

        if (shared.Count < MaxShared)
        {
            shared.Add(text);
        }

        return text;
    }
}
