using CD8Cluster.Studies.Tables;
using static CD8Cluster.Studies.Data.FirstRelease.FirstReleaseHeadings;

namespace CD8Cluster.Studies.Data.FirstRelease;

/// <summary>
/// Reads a table as cd8 0.1.0 did, mistakes included, for the run folders that it wrote. That release accepted the
/// table, so its refusals are not repeated here.
/// </summary>
internal sealed class FirstReleaseReader
{
    private const int MaxTitleRows = 100;

    private readonly Grid grid;
    private readonly Cell[] headings;
    private readonly Cell[][] body;
    private readonly HashSet<int> used = [];

    private FirstReleaseReader(Grid grid, int top)
    {
        this.grid = grid;
        headings = grid.Rows[top];
        body = [.. grid.Rows.Skip(top + 1)];
    }

    private IEnumerable<int> Unused => Enumerable.Range(0, headings.Length).Where(column => !used.Contains(column));

    /// <summary>Empty for a table in which that release could find nothing.</summary>
    public static Measurement[] Read(Grid grid, IReadOnlyList<WantedOutput> outputs)
    {
        int top = Enumerable
            .Range(0, Math.Min(grid.Rows.Count, MaxTitleRows))
            .FirstOrDefault(row => IsHeadingRow(grid, row), -1);
        return top < 0 ? [] : new FirstReleaseReader(grid, top).Measurements(outputs);
    }

    private static bool IsLabelled(Cell cell) => LabelledTime(cell.Text) is not null;

    private static bool IsTimeCell(Cell cell) => IsLabelled(cell) || NumberReader.LooksNumeric(cell.Text);

    private static string Text(Cell[] row, int? column) => column is { } present ? Grid.At(row, present).Text : "";

    private static bool IsHeadingRow(Grid grid, int index)
    {
        Cell[] filled = [.. grid.Rows[index].Where(cell => !cell.IsEmpty)];
        Cell[] below = grid.Rows[Math.Min(index + 1, grid.Rows.Count - 1)];
        bool emptyCorner =
            filled[0].Column > 1 && !Grid.At(below, filled[0].Column - 2).IsEmpty && below.Any(IsTimeCell);
        bool donorAndTimes = filled.Any(cell => IsDonor(cell.Text)) && (filled.Any(IsTimeCell) || IsLabelled(below[0]));
        return filled.Length >= 2
            && (filled.Any(cell => IsTime(cell.Text)) || filled.Count(IsLabelled) >= 2 || emptyCorner || donorAndTimes);
    }

    private Measurement[] Measurements(IReadOnlyList<WantedOutput> outputs)
    {
        Entry[] entries = [.. Entries(outputs).Where(entry => !NumberReader.IsMissing(entry.Value))];
        var numbers = new NumberReader(grid, entries.SelectMany(entry => (Cell[])[entry.Time, entry.Value]));
        return DataSet.InOrder(entries.Select(Measure));

        Measurement Measure(Entry entry)
        {
            double time = LabelledTime(entry.Time.Text) ?? numbers.Read(entry.Time);
            Cell unformatted = entry.Value.IsNumber
                ? new(entry.Value.Text, entry.Value.Line, entry.Value.Column, CellKind.Number)
                : entry.Value;
            double value = numbers.Read(unformatted, IsPercent(entry.Label) || entry.Output.Unit == ValueUnit.Percent);
            return new(entry.Output.Name, entry.Group, new(time + 0.0, value, entry.Donor, grid.Locate(entry.Value)));
        }
    }

    private int? Find(Func<string, bool> matches, string name)
    {
        int[] columns = [.. Unused.Where(column => matches(headings[column].Text))];
        if (columns.Length == 0)
        {
            return null;
        }

        int chosen = columns.FirstOrDefault(
            column => headings[column].Text.Equals(name, StringComparison.OrdinalIgnoreCase),
            columns[0]
        );
        used.Add(chosen);
        return chosen;
    }

    private IEnumerable<Entry> Entries(IReadOnlyList<WantedOutput> outputs)
    {
        string[] names = [.. outputs.Select(output => output.Name)];
        int?[] columns = [.. names.Select(name => Find(text => Observed(text, names) == name, name))];
        int? time = Find(IsTime, "day");
        int? donor = Find(IsDonor, "donor");
        int? condition = Find(IsCondition, "condition");
        if (time is { } timeColumn && columns.All(column => column is not null))
        {
            return body.SelectMany(row =>
                outputs.Zip(columns, (output, column) =>
                    Make(output, row, Text(row, donor), Grid.At(row, timeColumn), column!.Value)
                )
            );
        }

        int label = time
            ?? donor
            ?? Unused.FirstOrDefault(column => body.Prepend(headings).Any(row => !Grid.At(row, column).IsEmpty));
        int[] rest = [.. Unused.Where(column => column != label && !headings[column].IsEmpty)];
        if (DaysAreAcross(label, rest, headedTime: time is not null, headedDonor: donor is not null))
        {
            int[] days = Array.FindAll(rest, column => IsTimeCell(headings[column]));
            return body.SelectMany(row =>
                days.Select(column => Make(outputs[0], row, Text(row, label), headings[column], column))
            );
        }

        return body.SelectMany(row =>
            rest.Select(column => Make(outputs[0], row, headings[column].Text, Grid.At(row, label), column))
        );

        Entry Make(WantedOutput output, Cell[] row, string who, Cell when, int column) =>
            new(output, who, when, Grid.At(row, column), headings[column].Text) { Group = Text(row, condition) };
    }

    private bool DaysAreAcross(int label, int[] rest, bool headedTime, bool headedDonor)
    {
        Cell[] across = [.. rest.Select(column => headings[column])];
        Cell[] down = [.. body.Select(row => Grid.At(row, label)).Where(cell => !cell.IsEmpty)];
        bool canAcross = across.Any(IsTimeCell);
        bool canDown = down.Count(IsTimeCell) * 2 > down.Length;
        if (canAcross != canDown)
        {
            return canAcross;
        }

        return headedTime || headedDonor ? headedDonor : across.Any(IsLabelled);
    }
}
