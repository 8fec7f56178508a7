using System.Text.RegularExpressions;
using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>R and pandas call a second 'Day 7' column 'Day.7.1' and 'Day 7.1', which also read as day 7.1.</summary>
internal static partial class CopiedHeadings
{
    private const int TenthsBetweenWholes = 9;

    /// <summary>Gives each such column the time of the one that it repeats, and warns of the guess.</summary>
    public static TimedColumn[] Resolve(Table table, TimedColumn[] columns)
    {
        OrderedDictionary<TimedColumn, TimedColumn> originals = FindOriginals(table, columns);
        if (originals.Count == 0)
        {
            return columns;
        }

        // One such heading is more likely a time, and a full run of tenths or a lone 0.1 surely is.
        (TimedColumn copy, TimedColumn original) = originals.GetAt(0);
        string heading = copy.Column.Heading.Text;
        int[] counts = [.. originals.Values.CountBy(column => column).Select(same => same.Value)];
        bool isFullRun = counts.Max() >= TenthsBetweenWholes;
        bool areCopies = !isFullRun && (counts.Length > 1 || FromR().IsMatch(heading));
        if (areCopies || !(isFullRun || Number(original) == 0))
        {
            table.Warn(
                copy.Time,
                $"'{heading}' was taken as "
                    + $"{(areCopies ? $"a replicate of '{original.Column.Name}'" : "a time of its own")}. "
                    + "R and pandas add .1 to a repeated heading. State the time of each such heading, "
                    + $"as in {Phrases.Quoted(heading)} = {Number(areCopies ? original : copy)} under [time.labels]."
            );
        }

        return areCopies ? [.. columns.Select(Mended)] : columns;

        TimedColumn Mended(TimedColumn column) =>
            originals.TryGetValue(column, out TimedColumn? first)
                ? column with
                {
                    Time = column.Time with { Text = first.Time.Text },
                }
                : column;
    }

    private static double Number(TimedColumn column) =>
        TimeLabel.Of(column.Time.Text)?.Number ?? NumberReader.Rough(column.Time);

    private static OrderedDictionary<TimedColumn, TimedColumn> FindOriginals(Table table, TimedColumn[] columns)
    {
        var originals = new OrderedDictionary<TimedColumn, TimedColumn>();
        var nextCopy = new Dictionary<string, (TimedColumn Original, int Number)>();
        foreach (
            TimedColumn column in columns.Where(column =>
                column.Time.Kind == CellKind.Text && !column.Column.IsContinued
            )
        )
        {
            string heading = column.Column.Heading.Text;
            (TimedColumn original, int number) = nextCopy.GetValueOrDefault(heading, (column, 0));
            nextCopy[$"{original.Column.Heading.Text}.{number + 1}"] = (original, number + 1);
            if (column.Time.Text != original.Time.Text && !table.Options.Time.Labels.ContainsKey(heading))
            {
                originals[column] = original;
            }
        }

        return originals;
    }

    [GeneratedRegex(@"^(?:X|\p{L}+\.)[0-9]+\.[0-9]+$")]
    private static partial Regex FromR();
}
