using System.Security.Cryptography;
using System.Text;
using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>
/// One study of a sweep. <paramref name="Varied"/> holds its own settings, as TOML; <paramref name="Folder"/> is
/// relative to the sweep's.
/// </summary>
internal sealed record SweepCell(
    string Name,
    string Folder,
    IReadOnlyDictionary<string, string> Varied,
    StudyRequest Request
);

/// <summary>A base study, and the settings to vary: every [[cell]], crossed with every combination of [grid].</summary>
internal sealed record Sweep(string Name, IReadOnlyList<SweepCell> Cells)
{
    public const int MaxCells = 1000;

    /// <summary><paramref name="settings"/> apply to every cell, under the cell's own.</summary>
    public static Sweep Read(string path, IReadOnlyList<string> settings)
    {
        var files = new DiskFiles();
        InputFile file = files.Open(path, null);
        Section root = new Section("", file.Location, TomlReader.Read(file), []).Allow("study", "set", "grid", "cell");
        InputFile study = files.Open(
            root.Text("study") ?? throw root.Missing("study", "\"study.toml\""),
            file,
            root.Locate("study")
        );

        List<(string Key, Setting Value)[]> cells = ListedCells(root);
        foreach ((string key, Setting axis) in Table("grid"))
        {
            List<Setting> values = axis.Value is List<Setting> { Count: > 0 } some
                ? some
                : throw axis.At.Error(
                    $"{key} is {axis}, but a key of [grid] takes a list, such as [{axis}]. "
                        + "Put a single value under [set]."
                );
            RequireFew((long)cells.Count * values.Count, axis.At);
            if (cells.Any(cell => cell.Any(own => own.Key == key)))
            {
                throw axis.At.Error($"{key} is both in [grid] and in a [[cell]]. Keep one.");
            }

            cells = [.. from cell in cells from value in values select cell.Append((key, value)).ToArray()];
        }

        RequireFew(cells.Count, root.Locate("cell"));
        string[] shared = [.. Table("set").Select(leaf => $"{leaf.Key}={leaf.Value}"), .. settings];
        SweepCell[] all = [.. cells.Select(cell => ToCell(cell, study.Name, shared))];
        if (cells is [[]])
        {
            throw file.Location.Error(
                "the sweep varies nothing. Add a [grid] with a line such as \"sampler.tolerance\" = [5, 4.6]."
            );
        }

        if (all.GroupBy(cell => cell.Name).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw file.Location.Error($"the cell '{twice.Key}' stands twice. Remove or rename one.");
        }

        return new(file.Name, all);

        IEnumerable<(string Key, Setting Value)> Table(string key)
        {
            if (root[key] is null)
            {
                return [];
            }

            return root[key]!.Value is SettingTable
                ? Leaves("", root[key]!)
                : throw root.Wrong(key, $"a table, headed [{key}]");
        }
    }

    private static string Plain(Setting setting) => setting.Value as string ?? setting.ToString();

    // With no [[cell]], there is one cell that sets nothing.
    private static List<(string Key, Setting Value)[]> ListedCells(Section root) =>
        root["cell"]?.Value switch
        {
            null =>
            [
                [],
            ],
            List<Setting> { Count: > 0 } listed when listed.TrueForAll(cell => cell.Value is SettingTable) =>
            [
                .. listed.Select(cell => Leaves("", cell).ToArray()),
            ],
            _ => throw root.Wrong("cell", "one or more tables, each headed [[cell]]"),
        };

    private static void RequireFew(long cells, SourceLocation at)
    {
        if (cells > MaxCells)
        {
            throw at.Error($"this makes {cells} cells; the limit is {MaxCells}. Shorten a list, or split the sweep.");
        }
    }

    // sampler.tolerance and "sampler.tolerance" mean the same key.
    private static IEnumerable<(string Key, Setting Value)> Leaves(string path, Setting setting) =>
        setting.Value is SettingTable table
            ? table.SelectMany(entry =>
                Leaves(
                    string.Join('.', TomlReader.Path(entry.Key).Select(Setting.Key).Prepend(path)).TrimStart('.'),
                    entry.Value
                )
            )
            : [(path, setting)];

    private static SweepCell ToCell((string Key, Setting Value)[] leaves, string study, string[] shared)
    {
        (string Key, Setting Value)[] varied = [.. leaves.Where(leaf => leaf.Key != "name")];
        string[] own = [.. varied.Select(leaf => $"{leaf.Key}={leaf.Value}")];
        IEnumerable<string> words = leaves.Select(leaf =>
            leaf.Key == "name" ? $"{leaf.Value.Value}" : $"{leaf.Key}={Plain(leaf.Value)}"
        );
        string name = leaves.Length == 0 ? "base" : string.Join(", ", words);

        // The folder follows the cell's settings, not its place, so a sweep that grows keeps what it has done.
        string slug = string.Join(
            '_',
            string.Concat(
                    name.Select(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '-' ? letter : ' ')
                )
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)
        );
        string digest = Convert.ToHexStringLower(
            SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', own.Prepend(name))))
        )[..6];
        return new(
            name,
            $"cells/{slug[..Math.Min(slug.Length, 70)].TrimStart('.', '-')}-{digest}",
            varied.DistinctBy(leaf => leaf.Key).ToDictionary(leaf => leaf.Key, leaf => Plain(leaf.Value)),
            new(study, null, [.. shared, .. own])
        );
    }
}
