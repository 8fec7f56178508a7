using CD8Cluster.Models;
using CD8Cluster.Models.Sbml;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Petab;

/// <summary>A cell's text and place. An empty cell, NaN and a missing column all mean that nothing is given.</summary>
internal readonly record struct Field(string Heading, string Text, SourceLocation At)
{
    public bool IsEmpty => Text is "" or "NaN" or "nan" or "NA";

    public double? AsNumber => SbmlXml.ParseNumber(Text) is { } value && !double.IsNaN(value) ? value : null;

    public Field Required => IsEmpty ? throw At.Error($"{Heading} is missing. Fill it in.") : this;

    public double Number =>
        Required.AsNumber ?? throw At.Error($"{Heading} is '{Text}', which is not a number. Write it like 1.5e-3.");

    public double FiniteNumber =>
        double.IsFinite(Number) ? Number : throw At.Error($"{Heading} is '{Text}'. Give a finite number.");

    /// <summary>The text, which must be a valid identifier.</summary>
    public string Id =>
        char.IsAsciiDigit(Required.Text[0]) || !Text.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_')
            ? throw At.Error(
                $"'{Text}' is not a valid {Heading}. "
                    + "Use letters, digits and underscores, and do not start with a digit."
            )
            : Text;

    /// <summary>The text, which must be one of the ids of another table.</summary>
    public string ListedIn(ICollection<string> known, string table) =>
        known.Contains(Required.Text)
            ? Text
            : throw At.Error($"'{Text}' is not in the {table} table.{Suggestions.For(Text, known)}");

    /// <summary>The first choice is the default.</summary>
    public string OneOf(params string[] choices)
    {
        if (IsEmpty)
        {
            return choices[0];
        }

        return choices.Contains(Text)
            ? Text
            : throw At.Error($"{Heading} cannot be '{Text}'.{Suggestions.For(Text, choices)}");
    }

    /// <summary>The entries of a list with semicolons.</summary>
    public Field[] Split()
    {
        Field whole = this;
        return IsEmpty ? [] : [.. Text.Split(';').Select(part => whole with { Text = part.Trim() })];
    }
}

/// <summary>A row of a PEtab table, read by column name.</summary>
internal sealed class PetabRow(Grid grid, OrderedDictionary<string, int> columns, Cell[] cells)
{
    public SourceLocation At => new(grid.File, cells[0].Line);

    public IEnumerable<string> Headings => columns.Keys;

    public Field this[string heading] =>
        columns.TryGetValue(heading, out int column) && Grid.At(cells, column) is var cell
            ? new(heading, cell.Text, grid.Locate(cell))
            : new(heading, "", At);

    /// <summary>
    /// The rows of several files of one kind. Other columns may be added, but not a near miss of an
    /// <paramref name="optional"/> one.
    /// </summary>
    public static List<PetabRow> Read(IEnumerable<InputFile> files, string[] required, string[] optional) =>
        [.. files.SelectMany(file => Read(Grid.Read(file, "\t"), required, optional))];

    public static OrderedDictionary<string, PetabRow> ById(IEnumerable<PetabRow> rows, string heading)
    {
        var byId = new OrderedDictionary<string, PetabRow>();
        foreach (PetabRow row in rows)
        {
            Field id = row[heading];
            if (!byId.TryAdd(id.Id, row))
            {
                throw id.At.Error(
                    $"the {heading} '{id.Text}' is already used, at {byId[id.Text].At}. Remove or rename one of them."
                );
            }
        }

        return byId;
    }

    private static IEnumerable<PetabRow> Read(Grid grid, string[] required, string[] optional)
    {
        var columns = new OrderedDictionary<string, int>();
        foreach ((int column, Cell heading) in grid.Rows[0].Index().Where(heading => !heading.Item.IsEmpty))
        {
            if (!columns.TryAdd(heading.Text, column))
            {
                throw grid.Locate(heading).Error($"there are two columns '{heading.Text}'. Remove one.");
            }
        }

        if (required.FirstOrDefault(heading => !columns.ContainsKey(heading)) is { } missing)
        {
            throw new SourceLocation(grid.File, grid.Rows[0][0].Line).Error(
                $"this table needs a column '{missing}'. Add it, and check that columns are separated by tabs."
            );
        }

        foreach (
            (string heading, int column) in columns.Where(column =>
                !required.Contains(column.Key) && !optional.Contains(column.Key)
            )
        )
        {
            if (Suggestions.Nearest(heading, optional.Where(known => !columns.ContainsKey(known))) is { } meant)
            {
                throw grid.Locate(grid.Rows[0][column])
                    .Error($"PEtab has no column '{heading}', so its values would go unused. Did you mean '{meant}'?");
            }
        }

        foreach (Cell[] cells in grid.Rows.Skip(1))
        {
            yield return Array.FindIndex(cells, cell => !cell.IsEmpty && Grid.At(grid.Rows[0], cell.Column - 1).IsEmpty)
                is >= 0
                    and var stray
                ? throw grid.Locate(cells[stray])
                    .Error($"'{cells[stray].Text}' stands under no heading. Check the tabs on this line.")
                : new(grid, columns, cells);
        }
    }
}
