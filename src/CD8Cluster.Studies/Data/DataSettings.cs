using CD8Cluster.Studies.Data.Layouts;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Data;

/// <summary>
/// Reads the keys that say where the data are and how to read them. No default is noted among the resolved settings,
/// so that released run folders keep their fingerprints.
/// </summary>
internal static class DataSettings
{
    public static readonly string[] TopKeys = ["sheet", "columns", "rows", "time"];

    private const int MaxTables = 200;
    private const int MaxNames = 10_000;

    /// <summary>The files that the study names, each with the table that holds its keys.</summary>
    public static (InputFile File, Section Keys)[] OpenFiles(Section root, Func<Section, string, InputFile> open)
    {
        if (root["data"]?.Value is null or string)
        {
            return root.Has("data") ? [(open(root, "data"), root)] : [];
        }

        Section[] entries = root.Tables("data", shortFor: "file");
        RequireFewTables(root, entries.Length);
        return
        [
            .. entries
                .Select(entry => entry.Allow(["file", "output", "condition", "donor", .. TopKeys]))
                .Select(entry => (open(entry, "file"), entry)),
        ];
    }

    public static DataSource[] Sources(Section root, (InputFile File, Section Keys)[] files, TableOptions study)
    {
        TableOptions shared = With(root, study);
        var sources = new List<DataSource>();
        foreach ((InputFile file, Section keys) in files)
        {
            TableOptions options = keys == root ? shared : WithOwn(keys, With(keys, shared));
            bool takesShared = !keys.Has("sheet") && Tables.Workbook.IsOne(file);
            string[] sheets = (takesShared ? root : keys).OneOrMore("sheet");
            RequireFewTables(root, sources.Count + Math.Max(1, sheets.Length));
            sources.AddRange(
                sheets.Length == 0
                    ? [new(file, null, options)]
                    : sheets.Select(sheet => new DataSource(file, sheet, options))
            );
        }

        return [.. sources.Select(source => sources.Count == 1 ? source : AsOneOfSeveral(source))];
    }

    private static DataSource AsOneOfSeveral(DataSource source)
    {
        string name = source.Sheet ?? Path.GetFileNameWithoutExtension(source.File.Id);
        return source with { Options = source.Options with { OwnName = name } };
    }

    private static void RequireFewTables(Section root, int count)
    {
        if (count is 0 or > MaxTables)
        {
            throw root.Error(
                "data",
                $"the study names {count} data files and sheets, but needs from 1 to {MaxTables}."
            );
        }
    }

    private static TableOptions WithOwn(Section entry, TableOptions options)
    {
        string[] names = [.. options.Outputs.Select(output => output.Name)];
        string? only = entry.Has("output") ? entry.Choice("output", names) : null;
        return options with
        {
            Outputs = [.. options.Outputs.Where(output => only is null || output.Name == only)],
            Condition = entry.Formula("condition"),
            Donor = entry.Formula("donor"),
        };
    }

    private static TableOptions With(Section keys, TableOptions outer)
    {
        Section rows = keys.Table("rows");
        var kept = new Dictionary<string, string[]>(outer.Rows);
        foreach (string heading in rows.Keys)
        {
            kept[heading] = Names(rows, heading);
        }

        return outer with
        {
            Columns = Columns(keys.Table("columns"), outer.Columns),
            Time = TimeChoices.Read(keys.Table("time"), outer.Time),
            Rows = kept,
        };
    }

    private static ColumnChoices Columns(Section section, ColumnChoices outer)
    {
        section.Allow(
            "time",
            "donor",
            "condition",
            "replicate",
            "variable",
            "value",
            "ignore",
            "fill_down",
            "missing",
            "layout",
            "decimal",
            "paired"
        );
        return new()
        {
            Time = section.Formula("time") ?? outer.Time,
            Donor = section.Formula("donor") ?? outer.Donor,
            Condition = section.Formula("condition") ?? outer.Condition,
            Replicate = section.Formula("replicate") ?? outer.Replicate,
            Variable = section.Formula("variable") ?? outer.Variable,
            Value = section.Formula("value") ?? outer.Value,
            Ignore = [.. outer.Ignore, .. Names(section, "ignore")],
            FillDown = [.. outer.FillDown, .. Names(section, "fill_down")],
            Paired = section.Has("paired") ? section.Flag("paired", true) : outer.Paired,
            Missing = new HashSet<string>([.. outer.Missing, .. Names(section, "missing")]),
            Layout = section.Has("layout")
                ? section.Choice("layout", TableLayouts.All, layout => layout.Name)
                : outer.Layout,
            DecimalMark = section.Has("decimal") ? section.Choice("decimal", [".", ","])[0] : outer.DecimalMark,
        };
    }

    public static string[] Names(Section section, string key) =>
        section.OneOrMore(key) is { Length: <= MaxNames } names
            ? names
            : throw section.Error(key, $"{key} lists more than {MaxNames} names, which is the limit. Shorten it.");
}
