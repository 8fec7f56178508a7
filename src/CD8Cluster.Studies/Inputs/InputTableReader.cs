using CD8Cluster.Models;
using CD8Cluster.Models.Language;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Inputs;

/// <summary>Reads the times and values of a model's input from a table.</summary>
internal sealed class InputTableReader
{
    private readonly Grid grid;
    private readonly TableSyntax input;
    private readonly Cell[] headings;
    private readonly Cell[][] rows;

    private InputTableReader(Grid grid, TableSyntax input)
    {
        this.grid = grid;
        this.input = input;
        Cell[][] lines = [.. grid.Rows.Where(row => !row[0].Text.StartsWith('#') || NumberReader.IsMissing(row[0]))];
        if (lines.Length == 0 || lines[0].Length < 2)
        {
            throw new SourceLocation(grid.File).Error(
                "an input needs a column of times and a column of values. Part them with commas, semicolons or tabs."
            );
        }

        bool hasHeadings = !NumberReader.LooksNumeric(lines[0][0].Text);
        headings = hasHeadings ? lines[0] : [.. lines[0].Select(cell => cell with { Text = "" })];
        rows = hasHeadings ? lines[1..] : lines;
    }

    private IEnumerable<int> Columns =>
        Enumerable.Range(0, headings.Length).Where(column => rows.Any(row => !Grid.At(row, column).IsEmpty));

    public static InputTable Read(InputFile file, TableSyntax input) =>
        new InputTableReader(Grid.Read(file), input).Read();

    private InputTable Read()
    {
        RequireShape();
        int timeColumn = TimeColumn();
        int valueColumn = ValueColumn(timeColumn);
        Cell[] timeCells = [.. rows.Select(row => Grid.At(row, timeColumn))];
        Cell[] valueCells = [.. rows.Select(row => Grid.At(row, valueColumn))];
        var numbers = new NumberReader(grid, [.. timeCells, .. valueCells]);
        numbers.RequireNoDoubt([.. timeCells, .. valueCells]);
        double[] times = [.. timeCells.Select(cell => Number(cell, numbers, "time"))];
        for (int row = 1; row < times.Length; row++)
        {
            if (times[row] <= times[row - 1])
            {
                Cell before = timeCells[row - 1];
                throw grid.Locate(timeCells[row])
                    .Error(
                        $"the time {timeCells[row].Text} does not come after {before.Text}, on line {before.Line}. "
                            + "Sort the rows by time, and give each time once."
                    );
            }
        }

        return new(times, [.. valueCells.Select(cell => Number(cell, numbers, "value"))]);
    }

    private void RequireShape()
    {
        if (rows.Length is 0 or > ModelLimits.InputRows)
        {
            throw new SourceLocation(grid.File).Error(
                rows.Length == 0
                    ? "this table has no rows under its headings. Add at least one."
                    : $"this table has {rows.Length} rows, and the limit for an input is {ModelLimits.InputRows}. "
                        + "Keep only the times that the model needs, or take averages over longer spans."
            );
        }

        // With commas for both jobs, 1,2,5 would otherwise be read as the value 2.
        if (
            rows.SelectMany(row => row.Skip(headings.Length)).FirstOrDefault(cell => !cell.IsEmpty) is
            { Text: not null } stray
        )
        {
            throw grid.Locate(stray)
                .Error(
                    $"'{stray.Text}' stands beyond the columns of the first line. Check the separators on this line."
                );
        }
    }

    // R and pandas put row numbers first, under an empty heading.
    private int TimeColumn()
    {
        int[] columns = [.. Columns];
        int[] named =
        [
            .. columns.Where(column =>
                TimeHeading.Claim(headings[column].Text) >= TimeClaim.Descriptive
                && headings[column].Text != (input.Column ?? input.Input)
            ),
        ];
        return named is [var first, ..]
            ? first
            : columns.FirstOrDefault(column => columns.Length == 2 || !headings[column].IsEmpty);
    }

    private int ValueColumn(int timeColumn)
    {
        int[] others = [.. Columns.Where(column => column != timeColumn)];
        int[] headed = [.. others.Where(column => !headings[column].IsEmpty)];
        string[] names = [.. headed.Select(column => headings[column].Text)];
        string wanted = input.Column ?? input.Input;
        return headed.Where(column => headings[column].Text == wanted).ToArray() switch
        {
            [var match] => match,
            [_, var second, ..] => throw grid.Locate(headings[second])
                .Error($"there are two columns '{wanted}'. Rename one."),
            _ when input.Column is not null => throw input.At.Error(
                $"{grid.File} has no column of values named '{wanted}'.{Suggestions.For(wanted, names)}"
            ),
            _ when others is [var only] => only,
            _ when headed is [var only] && others is [0, _] => only,
            _ when others.Length == 0 => throw input.At.Error($"{grid.File} has times but no values. Add a column."),
            _ => throw input.At.Error(
                $"{grid.File} has {others.Length} columns besides the time. Name the one that is meant by its heading, "
                    + $"as in table(\"{input.Path}\", \"{names.LastOrDefault(wanted)}\", step)."
            ),
        };
    }

    private double Number(Cell cell, NumberReader numbers, string what) =>
        NumberReader.LooksNumeric(cell.Text) && cell.Kind != CellKind.Date
            ? numbers.Read(cell)
            : throw grid.Locate(cell)
                .Error(
                    $"the {what} is {(cell.IsEmpty ? "missing" : $"'{cell.Text}', which is not a number")}. "
                        + "Give a number, in the model's units, or remove the row."
                );
}
