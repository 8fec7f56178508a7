using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Data;

/// <summary>Wording that the messages about tables share.</summary>
internal static class Phrases
{
    private const int MaxListed = 8;
    private const int LongestItem = 120;

    public static string Some(IEnumerable<string> items)
    {
        string[] all = [.. items];
        return all.Length <= MaxListed
            ? string.Join(", ", all.Select(Short))
            : $"{string.Join(", ", all[..(MaxListed - 2)].Select(Short))} ... {Short(all[^1])} ({all.Length} in all)";
    }

    public static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A key to add, as in: time = "age" under [columns].</summary>
    public static string Key(string table, string key, string value) =>
        $"{Setting.Key(key)} = {Quoted(value)} under [{table}]";

    public static string ColumnKey(string key, string value) => Key("columns", key, value);

    public static string ObserveKey(string output, string key, string value) =>
        Key($"observe.{Setting.Key(output)}", key, value);

    public static string ObserveColumns(string output, IEnumerable<string> headings) =>
        $"column = [{string.Join(", ", headings.Take(MaxListed).Select(Quoted))}] under "
        + $"[observe.{Setting.Key(output)}]";

    public static string Quoted(string text) => new Setting(default, text).ToString();

    private static string Short(string text) => text.Length <= LongestItem ? text : $"{text[..LongestItem]}...";
}
