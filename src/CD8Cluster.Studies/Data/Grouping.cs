using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Settings;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>
/// Gives each entry of a table its condition, and sees that unlike rows are not pooled without a word.
/// </summary>
internal sealed class Grouping(Table table, ColumnRoles roles, Sections sections)
{
    private readonly Dictionary<int, Cell[]> rows = table.Rows.ToDictionary(row => row[0].Line);
    private readonly Dictionary<string, string> spellings = [];
    private readonly TableOptions options = table.Options;

    /// <summary>Empty if it has none. A name that the study lacks is returned, to be refused there.</summary>
    public string ConditionOf(Entry entry)
    {
        if (options.Condition is { } stated)
        {
            return stated;
        }

        if (roles.Condition is { } column)
        {
            Cell cell = column.At(rows[entry.Value.Line]);
            return cell.IsEmpty && options.Conditions.Count > 0
                ? throw table.Error(
                    cell,
                    "this value has no condition, but the study has conditions. Fill it in or, "
                        + $"if it is the same as above, add {Phrases.ColumnKey("fill_down", column.Name)}."
                )
                : Spelled(cell.Text);
        }

        if (options.Conditions.Count == 0)
        {
            return "";
        }

        string group = GroupOf(entry);
        string? named = options.ConditionNamed(group)
            ?? options.ConditionNamed(options.OwnName ?? "")
            ?? options.ConditionNamed(entry.Donor);
        if (named is null && group.Length == 0 && GroupingColumns([entry]).FirstOrDefault() is { } likely)
        {
            throw table.Error(
                likely.Heading,
                $"the study has the conditions {Phrases.Some(options.Conditions)}, "
                    + $"but '{likely.Name}' holds {Phrases.Some(table.Texts(likely))}. "
                    + "Name the tables under [conditions] after these, "
                    + "or name another column as condition under [columns]."
            );
        }

        return named ?? group;
    }

    /// <summary>Warns of groups that share a condition.</summary>
    public void QuestionPooling(IReadOnlyList<Entry> entries)
    {
        IGrouping<(WantedOutput, string), Entry>[] pools =
        [
            .. entries.GroupBy(entry => (entry.Output, ConditionOf(entry))),
        ];
        if (Unlike(pools, GroupOf) is { } headed)
        {
            WarnPooled(headed.First, "the headings", headed.Names, "leave those tables empty");
        }

        foreach (TableColumn column in GroupingColumns(entries))
        {
            if (Unlike(pools, entry => column.At(rows[entry.Value.Line]).Text) is { } found)
            {
                string advice =
                    $"add {Phrases.ColumnKey("ignore", column.Name)}; to fit only one, "
                    + $"add {Phrases.Key("rows", column.Name, found.Names[0])}";
                WarnPooled(column.Heading, $"the column '{column.Name}'", found.Names, advice);
            }
        }
    }

    /// <summary>
    /// Two rows for a donor and time are replicates, unless some column says that they are different things.
    /// </summary>
    public void RequireReplicates(IReadOnlyList<Entry[]> repeats)
    {
        Entry[][] acrossRows = [.. repeats.Where(same => same[0].Value.Line != same[^1].Value.Line)];
        if (acrossRows.Length == 0)
        {
            return;
        }

        foreach (
            TableColumn column in Undecided().Where(column => Headings.IsGrouping(column.Name) || IsCategory(column))
        )
        {
            if (
                Array.Find(acrossRows, same => same.DistinctBy(entry => TextOf(column, entry)).Count() > 1)
                is not { } unlike
            )
            {
                continue;
            }

            Entry first = unlike[0];
            Entry second = unlike.First(entry => TextOf(column, entry) != TextOf(column, first));
            throw table.Error(
                second.Value,
                $"donor '{first.Donor}' has a second {first.Output.Name} at '{first.Time.Text}', "
                    + $"and the first is on line {first.Value.Line}, but under '{column.Name}' one is "
                    + $"'{TextOf(column, first)}' and the other '{TextOf(column, second)}'. To fit one kind, "
                    + $"add {Phrases.Key("rows", column.Name, TextOf(column, first))}. "
                    + "If they are conditions, give each a table under [conditions]. If they are replicates, "
                    + $"add {Phrases.ColumnKey("replicate", column.Name)}."
            );
        }
    }

    private string TextOf(TableColumn column, Entry entry) => column.At(rows[entry.Value.Line]).Text;

    private string GroupOf(Entry entry) => entry.Group.Length > 0 ? entry.Group : sections.NameAt(entry.Value.Line);

    private string Spelled(string text)
    {
        if (!spellings.TryGetValue(text, out string? name))
        {
            name = spellings[text] = options.ConditionNamed(text) ?? text;
        }

        return name;
    }

    private IEnumerable<TableColumn> Undecided() => table.Free.Where(column => !table.IsChosenBy(column));

    private IEnumerable<TableColumn> GroupingColumns(IReadOnlyList<Entry> entries) =>
        Undecided()
            .Where(column =>
                Headings.IsGrouping(column.Name) && entries.Any(entry => TextOf(column, entry).Length > 0)
            );

    // Remarks leave rows blank, and the names of files never repeat.
    private bool IsCategory(TableColumn column) =>
        !Headings.IsReplicate(column.Name)
        && !table.HoldsNumbers(column)
        && table.Cells(column).Count() == table.Rows.Count
        && table.Texts(column).Count() <= Math.Max(2, table.Rows.Count / 2);

    private static (Cell First, string[] Names)? Unlike(
        IEnumerable<IEnumerable<Entry>> pools,
        Func<Entry, string> nameOf
    )
    {
        foreach (IEnumerable<Entry> pool in pools)
        {
            string[] names = [.. pool.Select(nameOf).Where(name => name.Length > 0).Distinct()];
            if (names.Length > 1)
            {
                return (pool.First().Value, names);
            }
        }

        return null;
    }

    private void WarnPooled(Cell at, string place, string[] names, string toPool) =>
        table.Warn(
            at,
            $"the groups {Phrases.Some(names)} in {place} look like conditions, but are pooled as one. "
                + $"To fit them apart, give each a table such as [conditions.{Setting.Key(names[0])}]. "
                + $"To pool them, {toPool}."
        );
}
