using System.Globalization;
using CD8Cluster.Models;

namespace CD8Cluster.Studies.Settings;

/// <summary>
/// One TOML value and where it was written: a string, long, double, bool, list of settings or
/// <see cref="SettingTable"/>.
/// </summary>
internal sealed record Setting(SourceLocation At, object Value)
{
    public double? AsNumber =>
        Value switch
        {
            long whole => whole,
            double real => real,
            _ => null,
        };

    /// <summary>The value in TOML, which reads it back exactly.</summary>
    public override string ToString() =>
        Value switch
        {
            string text => Quote(text),
            bool truth => truth ? "true" : "false",
            double.NaN => "nan",
            double real when double.IsInfinity(real) => real > 0 ? "inf" : "-inf",
            List<Setting> items => $"[{string.Join(", ", items)}]",
            SettingTable table =>
                $"{{ {string.Join(", ", table.Select(entry => $"{Key(entry.Key)} = {entry.Value}"))} }}",
            _ => Convert.ToString(Value, CultureInfo.InvariantCulture)!,
        };

    /// <summary>One part of a dotted key, quoted if it must be.</summary>
    public static string Key(string name) =>
        name.Length > 0 && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-')
            ? name
            : Quote(name);

    private static string Quote(string text) => $"\"{string.Concat(text.Select(Escaped))}\"";

    private static string Escaped(char letter) =>
        letter switch
        {
            '"' or '\\' => $"\\{letter}",
            _ when char.IsControl(letter) => $"\\u{(int)letter:X4}",
            _ => letter.ToString(),
        };
}

internal sealed class SettingTable : OrderedDictionary<string, Setting>
{
    /// <summary>The table at a path, made where it is missing.</summary>
    public SettingTable Descend(IEnumerable<string> path, SourceLocation at) => path.Aggregate(this, (table, key) =>
        {
            table.TryAdd(key, new(at, new SettingTable()));
            return table[key].Value as SettingTable
                ?? throw at.Error($"'{key}' is a value, not a table, so it has no keys of its own.");
        });
}
