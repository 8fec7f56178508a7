using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>
/// The one or two rows that head a table. The second may hold units, or the first may span columns that the second
/// tells apart.
/// </summary>
internal sealed class HeadingBlock
{
    private readonly Grid grid;
    private readonly TableOptions options;
    private readonly Cell[] headings;
    private readonly Cell[]? bands;
    private readonly Cell[]? units;

    public HeadingBlock(Grid grid, TableOptions options)
    {
        this.grid = grid;
        this.options = options;
        int found = new HeadingRow(grid, options).Find();
        Cell[] row = grid.Rows[found];
        Cell[]? next = found + 2 < grid.Rows.Count ? grid.Rows[found + 1] : null;
        TitleRows = found;
        FirstBodyRow = found + 1;
        headings = row;
        if (next is not null && IsUnitRow(row, next))
        {
            units = next;
            FirstBodyRow++;
        }
        else if (next is not null && IsSubheadingRow(row, next))
        {
            bands = row;
            headings = next;
            FirstBodyRow++;
        }
        else if (found > 0 && IsBandRow(grid.Rows[found - 1], row))
        {
            bands = grid.Rows[found - 1];
            TitleRows--;
        }
    }

    public int TitleRows { get; }

    public int FirstBodyRow { get; }

    /// <summary>How many cells the heading rows have, blank ones included.</summary>
    public int Width => Math.Max(headings.Length, bands?.Length ?? 0);

    /// <summary>The columns that hold anything.</summary>
    public List<TableColumn> Columns(IReadOnlyList<Cell[]> body)
    {
        bool[] isFilled = FilledColumns(body);
        HashSet<int> merged = MergedColumns();
        var columns = new List<TableColumn>();
        Cell band = default;
        Cell? previous = null;
        for (int index = 0; index < Width; index++)
        {
            Cell heading = WithUnit(Grid.At(headings, index));
            Cell above = Grid.At(bands ?? headings, index) with
            {
                Text = bands is null ? "" : Grid.At(bands, index).Text,
            };
            if (heading.IsEmpty && !above.IsEmpty)
            {
                heading = above;
                band = above with { Text = "" };
            }
            else if (!above.IsEmpty || index == 0)
            {
                band = above;
            }

            bool isContinued = heading.IsEmpty && previous is not null;
            if (isContinued)
            {
                heading = heading with { Text = previous!.Value.Text };
            }

            if (isFilled[index] || (!heading.IsEmpty && !isContinued))
            {
                columns.Add(new(index, heading, band) { IsContinued = isContinued, IsMerged = merged.Contains(index) });
            }

            previous = heading.IsEmpty ? null : heading;
        }

        return columns;
    }

    private static Cell[] Filled(Cell[] row) => Array.FindAll(row, cell => !cell.IsEmpty);

    private static bool IsWord(Cell cell) =>
        !NumberReader.LooksNumeric(cell.Text) && !NumberReader.IsMissing(cell) && !NumberReader.IsCensored(cell.Text);

    private static bool IsLabelHeading(Cell cell) =>
        Headings.IsDonor(cell.Text) || TimeHeading.Claim(cell.Text) >= TimeClaim.Descriptive;

    private static bool IsUnitRow(Cell[] row, Cell[] next)
    {
        Cell[] filled = Array.FindAll(next, cell => !NumberReader.IsMissing(cell));
        return filled.Length > 0
            && filled.All(cell => IsWord(cell) && TimeLabel.Of(cell.Text) is null && !CalendarDates.IsDate(cell))
            && (filled.All(LooksLikeUnit) || filled.Any(IsUnitOfTime));

        bool IsUnitOfTime(Cell cell) =>
            TimeHeading.Claim(Grid.At(row, cell.Column - 1).Text) != TimeClaim.None
            && TimeUnit.Named(cell.Text.Trim('(', ')', '[', ']')) is not null;

        static bool LooksLikeUnit(Cell cell) =>
            cell.Text is ['(', .., ')'] or ['[', .., ']'] or "%"
            || cell.Text.Contains('/', StringComparison.Ordinal)
            || ValueUnit.Suggested(cell.Text) is not null;
    }

    private static bool IsSubheadingRow(Cell[] row, Cell[] next)
    {
        Cell[] filled = Filled(next);
        int corner = Math.Min(filled[0].Column, Filled(row)[0].Column) - 1;
        bool leadsWithHeading = Grid.At(row, corner).IsEmpty && IsLabelHeading(filled[0]);
        bool numbersReplicates =
            filled.Any(cell => Grid.At(row, cell.Column - 1).IsEmpty)
            && CountsFromOne(filled.Skip(leadsWithHeading ? 1 : 0));
        bool holdsNoData = numbersReplicates || filled.All(IsWord);
        return filled.Length >= 2 && holdsNoData && (leadsWithHeading || Grid.At(next, corner).IsEmpty);
    }

    // Such as 1, 2, 3, 1, 2, 3.
    private static bool CountsFromOne(IEnumerable<Cell> cells)
    {
        double[] numbers = [0, .. cells.Select(NumberReader.Rough)];
        return numbers.Contains(2)
            && numbers.Zip(numbers.Skip(1)).All(step => step.Second == 1 || step.Second == step.First + 1);
    }

    private bool IsBandRow(Cell[] above, Cell[] row)
    {
        int corner = Filled(row)[0].Column;
        Cell[] labels = [.. Filled(above).Where(cell => !(cell.Column == corner && Headings.IsGrouping(cell.Text)))];
        bool isOverValues =
            labels.Length > 0 && labels[0].Column > 1 && labels.All(cell => !Grid.At(row, cell.Column - 1).IsEmpty);
        bool isOverLabels = labels.Any(cell => IsLabelHeading(Grid.At(row, cell.Column - 1)));
        return above[0].Line == row[0].Line - 1
            && isOverValues
            && !isOverLabels
            && (labels.Length > 1 || NamesSomething(labels[0].Text));

        bool NamesSomething(string text) =>
            options.ConditionNamed(text) is not null
            || TimeHeading.Claim(text) >= TimeClaim.Descriptive
            || new OutputNames(options.Outputs).Find(text) is not null;
    }

    private Cell WithUnit(Cell heading)
    {
        Cell unit = Grid.At(units ?? headings, heading.Column - 1);
        if (units is null || heading.IsEmpty || NumberReader.IsMissing(unit))
        {
            return heading;
        }

        return heading with
        {
            Text = $"{heading.Text} ({unit.Text.Trim('(', ')', '[', ']')})",
        };
    }

    private bool[] FilledColumns(IReadOnlyList<Cell[]> body)
    {
        bool[] isFilled = new bool[Width];
        foreach (Cell[] row in body)
        {
            foreach (Cell cell in row.Where(cell => !cell.IsEmpty))
            {
                if (cell.Column > Width)
                {
                    throw grid.Locate(cell)
                        .Error(
                            $"'{cell.Text}' stands past the last heading. Head its column or remove it. "
                                + "A decimal comma in a comma-separated file does this too, "
                                + "as do the row names of R's write.table."
                        );
                }

                isFilled[cell.Column - 1] = true;
            }
        }

        return isFilled;
    }

    private HashSet<int> MergedColumns()
    {
        int line = headings[0].Line;
        return
        [
            .. grid
                .Merges.Where(merge => merge.FirstLine <= line && line <= merge.LastLine)
                .SelectMany(merge =>
                    Enumerable.Range(merge.FirstColumn, Math.Clamp(merge.LastColumn - merge.FirstColumn, 0, Width))
                ),
        ];
    }
}
