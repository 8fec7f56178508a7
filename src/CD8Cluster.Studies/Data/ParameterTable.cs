using CD8Cluster.Models;
using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>
/// Sets of values for a model's names, one set a row, from a spreadsheet or a posterior's Parquet file.
/// </summary>
/// <param name="Columns">The values of each name that the table sets.</param>
/// <param name="RowCount">How many sets there are.</param>
/// <param name="IgnoredColumns">Headings that name nothing settable.</param>
internal sealed record ParameterTable(
    IReadOnlyDictionary<string, double[]> Columns,
    int RowCount,
    IReadOnlyList<string> IgnoredColumns
)
{
    /// <summary>Where a value stands, for a message about it.</summary>
    public Func<string, int, SourceLocation> Locate { get; init; } = (_, _) => default;

    public static ParameterTable Read(string path, IReadOnlyList<string> settable) =>
        FromGrid(Grid.Read(new DiskFiles().Open(path, null)), settable);

    // An exported posterior calls some parameters by other names, and then its 'weight' is not the model's.
    private static IEnumerable<string?> Names(Cell[] headings, IReadOnlyList<string> settable)
    {
        HashSet<string> texts = [.. headings.Select(cell => cell.Text)];
        var renamed = new Dictionary<string, string>();
        foreach (string name in settable)
        {
            if (ParameterColumnNames.Find(name, texts, settable) is { } heading && !settable.Contains(heading))
            {
                renamed[heading] = name;
            }
        }

        string[] others = [.. settable.Except(renamed.Values)];
        return headings.Select(cell => renamed.GetValueOrDefault(cell.Text) ?? Headings.Observed(cell.Text, others));
    }

    private static ParameterTable FromGrid(Grid grid, IReadOnlyList<string> settable)
    {
        (int top, Cell[] headings) = grid
            .Rows.Take(100)
            .Index()
            .MaxBy(row => Names(row.Item, settable).Count(name => name is not null));
        var places = new OrderedDictionary<string, int>();
        foreach ((int column, string? name) in Names(headings, settable).Index())
        {
            if (name is not null && !places.TryAdd(name, column))
            {
                throw grid.Locate(headings[column]).Error($"'{name}' heads two columns. Remove one.");
            }
        }

        Cell[][] body = [.. grid.Rows.Skip(top + 1)];
        if (places.Count == 0 || body.Length == 0)
        {
            throw grid.Locate(headings[0])
                .Error(
                    places.Count == 0
                        ? "no column is headed with a name in the model. Give one column to each parameter and "
                            + $"one row to each set of values.{Suggestions.For(headings[0].Text, settable)}"
                        : "there are no values under the headings. Add a row for each set."
                );
        }

        if (
            body.SelectMany(row => row.Skip(headings.Length)).FirstOrDefault(cell => !cell.IsEmpty) is
            { Text: not null } stray
        )
        {
            throw grid.Locate(stray)
                .Error(
                    $"'{stray.Text}' stands past the last heading. "
                        + "Remove it; a decimal comma in a comma-separated file does this too."
                );
        }

        var numbers = new NumberReader(
            grid,
            body.SelectMany(row => places.Values.Select(column => Grid.At(row, column)))
        );
        numbers.RequireNoDoubt(body.SelectMany(row => places.Values.Select(column => Grid.At(row, column))));
        return new(
            places.ToDictionary(
                place => place.Key,
                place => body.Select(row => Read(Grid.At(row, place.Value), place.Key, headings[place.Value])).ToArray()
            ),
            body.Length,
            [
                .. headings
                    .Where((cell, column) => !cell.IsEmpty && !places.ContainsValue(column))
                    .Select(cell => cell.Text),
            ]
        )
        {
            Locate = (name, row) => grid.Locate(Grid.At(body[row], places[name])),
        };

        double Read(Cell cell, string name, Cell heading)
        {
            if (NumberReader.IsMissing(cell))
            {
                throw grid.Locate(cell).Error($"'{name}' has no value on this row. Fill it in, or remove the row.");
            }

            return numbers.Read(cell, heading.Text != name && Headings.IsPercent(heading.Text));
        }
    }
}
