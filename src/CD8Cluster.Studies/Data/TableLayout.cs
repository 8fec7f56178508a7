using CD8Cluster.Models;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>A cell that should hold a measurement, with the cells that say what of.</summary>
internal readonly record struct Entry(
    string Output,
    string Condition,
    string Donor,
    Cell Time,
    Cell Value,
    bool IsPercent
);

/// <summary>Finds the headings of a data table and works out its shape: long, or wide either way round.</summary>
internal sealed class TableLayout
{
    private const int MaxTitleRows = 100;

    private readonly Grid grid;
    private readonly IReadOnlyList<string> observed;
    private readonly Cell[] headings;
    private readonly Cell[][] body;
    private readonly HashSet<int> used = [];
    private readonly int first;

    public TableLayout(Grid grid, IReadOnlyList<string> observed)
    {
        this.grid = grid;
        this.observed = observed;
        int top = Enumerable.Range(0, Math.Min(grid.Rows.Count, MaxTitleRows)).FirstOrDefault(IsHeadingRow, -1);
        if (top < 0)
        {
            Cell[] likely = grid.Rows.Take(MaxTitleRows).MaxBy(row => row.Count(cell => !cell.IsEmpty))!;
            throw grid.Locate(likely[0])
                .Error(
                    "no column is headed 'day' or 'time', and no heading reads like 'Day 14'; found: "
                        + $"{List(likely)}. The plain form is: donor,day,{string.Join(',', observed)}"
                );
        }

        headings = grid.Rows[top];
        body = [.. grid.Rows.Skip(top + 1)];
        TitleRows = top;
        first = Enumerable
            .Range(0, headings.Length)
            .First(column => grid.Rows.Skip(top).Any(row => !Grid.At(row, column).IsEmpty));
        foreach (Cell[] row in body)
        {
            if (
                row.Skip(Array.FindLastIndex(headings, cell => !cell.IsEmpty) + 1)
                    .FirstOrDefault(cell => !cell.IsEmpty) is
                { Text: not null } stray
            )
            {
                throw grid.Locate(stray)
                    .Error(
                        $"'{stray.Text}' stands past the last heading. Head its column or remove it; "
                            + "a decimal comma in a comma-separated file does this too."
                    );
            }
        }

        Entries = [.. Read()];
        IgnoredColumns =
        [
            .. headings
                .Where((cell, column) => !used.Contains(column) && body.Any(row => !Grid.At(row, column).IsEmpty))
                .Select(cell => cell.IsEmpty ? $"column {cell.Column}" : cell.Text),
        ];
    }

    public string Shape { get; private set; } = "long";

    public int TitleRows { get; }

    public IReadOnlyList<Entry> Entries { get; }

    public IReadOnlyList<string> IgnoredColumns { get; }

    private static string List(IEnumerable<Cell> cells) =>
        string.Join(", ", cells.Where(cell => !cell.IsEmpty).Take(12).Select(cell => cell.Text));

    private static bool IsLabelledTime(Cell cell) => Headings.LabelledTime(cell.Text) is not null;

    private static bool IsTime(Cell cell) => IsLabelledTime(cell) || NumberReader.LooksNumeric(cell.Text);

    private bool IsHeadingRow(int index)
    {
        Cell[] row = grid.Rows[index];
        Cell[] filled = [.. row.Where(cell => !cell.IsEmpty)];
        Cell[] below = index + 1 < grid.Rows.Count ? grid.Rows[index + 1] : row;
        bool emptyCorner = filled[0].Column > 1 && !Grid.At(below, filled[0].Column - 2).IsEmpty && below.Any(IsTime);
        return filled.Length >= 2
            && (
                filled.Any(cell => Headings.IsTime(cell.Text))
                || filled.Count(IsLabelledTime) >= 2
                || emptyCorner
                || (filled.Any(cell => Headings.IsDonor(cell.Text)) && (filled.Any(IsTime) || IsLabelledTime(below[0])))
            );
    }

    private int? Find(Func<string, bool> matches, string what)
    {
        int[] columns =
        [
            .. Enumerable
                .Range(0, headings.Length)
                .Where(column => !used.Contains(column) && matches(headings[column].Text)),
        ];

        // Where 'donor' stands beside 'sample', or 'day' beside 'time', the documented name wins.
        columns = columns
            .Where(column => headings[column].Text.Equals(what, StringComparison.OrdinalIgnoreCase))
            .ToArray()
            is { Length: > 0 } exact
            ? exact
            : columns;
        if (columns.Length > 1)
        {
            throw grid.Locate(headings[columns[1]])
                .Error(
                    $"both '{headings[columns[0]].Text}' and '{headings[columns[1]].Text}' could be the {what} "
                        + "column. Rename or remove one."
                );
        }

        used.UnionWith(columns);
        return columns.Length == 1 ? columns[0] : null;
    }

    private IEnumerable<Entry> Read()
    {
        (string Name, int? Column)[] outputs =
        [
            .. observed.Select(name => (name, Find(text => Headings.Observed(text, observed) == name, name))),
        ];
        int? time = Find(Headings.IsTime, "day");
        int? donor = Find(Headings.IsDonor, "donor");
        int? condition = Find(Headings.IsCondition, "condition");
        if (time is { } timeColumn && outputs.All(output => output.Column is not null))
        {
            RequireNoSummary(body.Select(row => Grid.At(row, donor ?? first)), wide: false);
            return body.SelectMany(row =>
                outputs.Select(output =>
                    Make(output.Name, row, Text(row, donor), Grid.At(row, timeColumn), output.Column!.Value)
                )
            );
        }

        if (observed.Count > 1 || outputs[0].Column is not null || (time is not null && donor is not null))
        {
            throw time is null
                ? grid.Locate(headings[0])
                    .Error($"no column is headed 'day' or 'time'; found: {List(headings)}. Add or rename one.")
                : NoColumn(outputs.First(output => output.Column is null).Name);
        }

        int label = time
            ?? donor
            ?? Enumerable.Range(first, headings.Length - first).First(column => column != condition);
        used.Add(label);
        int[] rest =
        [
            .. Enumerable
                .Range(0, headings.Length)
                .Where(column => !used.Contains(column) && !headings[column].IsEmpty),
        ];
        bool daysAcross = DaysAreAcross(label, rest, headedTime: time is not null, headedDonor: donor is not null);
        Shape = daysAcross ? "wide, days across" : "wide, days down";
        int[] values = daysAcross ? [.. rest.Where(column => IsTime(headings[column]))] : rest;
        used.UnionWith(values);
        Cell[] donors = daysAcross
            ? [.. body.Select(row => Grid.At(row, label))]
            : [.. values.Select(column => headings[column])];
        if (
            !daysAcross
            && (
                donors.Length < 2
                || donors.Any(cell =>
                    cell.Text.Contains(observed[0], StringComparison.OrdinalIgnoreCase) && observed[0].Length > 1
                )
            )
        )
        {
            throw NoColumn(observed[0]);
        }

        RequireNoSummary(donors, wide: true);
        return body.SelectMany(row =>
            values.Select(column =>
                daysAcross
                    ? Make(observed[0], row, Text(row, label), headings[column], column)
                    : Make(observed[0], row, headings[column].Text, Grid.At(row, label), column)
            )
        );

        string Text(Cell[] row, int? column) => column is { } present ? Grid.At(row, present).Text : "";

        Entry Make(string output, Cell[] row, string who, Cell when, int column) =>
            new(
                output,
                Text(row, condition),
                who,
                when,
                Grid.At(row, column),
                Headings.IsPercent(headings[column].Text)
            );
    }

    private void RequireNoSummary(IEnumerable<Cell> donors, bool wide)
    {
        if (donors.FirstOrDefault(cell => Headings.IsSummary(cell.Text, wide)) is { Text: not null } summary)
        {
            throw grid.Locate(summary)
                .Error(
                    $"'{summary.Text}' looks like a summary, but would be read as a donor. "
                        + "Remove it, or rename it if it is "
                        + $"one{(wide ? $"; a lone column of measurements is headed '{observed[0]}'" : "")}."
                );
        }
    }

    // A corner cell may name the column below it or the row beside it, so the cells themselves speak first.
    private bool DaysAreAcross(int label, int[] rest, bool headedTime, bool headedDonor)
    {
        Cell[] across = [.. rest.Select(column => headings[column])];
        Cell[] down = [.. body.Select(row => Grid.At(row, label)).Where(cell => !cell.IsEmpty)];
        bool canAcross = across.Any(IsTime);
        bool canDown = down.Count(IsTime) * 2 > down.Length;
        if (canAcross != canDown)
        {
            return canAcross;
        }

        if (!canAcross)
        {
            throw NoColumn(observed[0]);
        }

        if (headedTime || headedDonor)
        {
            return headedDonor;
        }

        return across.Any(IsLabelledTime) != down.Any(IsLabelledTime)
            ? across.Any(IsLabelledTime)
            : throw grid.Locate(headings[label])
                .Error("the days could run down or across this table. Head the first column 'day' or 'donor'.");
    }

    private BadInputException NoColumn(string name) =>
        grid.Locate(headings[0])
            .Error(
                $"no column is headed '{name}', which the study observes; found: {List(headings)}. "
                    + (
                        Suggestions.Nearest(name, headings.Select(cell => cell.Text)) is { Length: > 0 } near
                            ? $"Is '{near}' meant? Rename it."
                            : "Rename the column, or the [observe] table."
                    )
            );
}
