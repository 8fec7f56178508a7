using CD8Cluster.Models;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>
/// A grid parted into headed columns and rows of data. Each column is claimed once its role is known.
/// </summary>
internal sealed class Table
{
    // Enough to tell what a column holds, without a pass over a million rows for each question.
    private const int SampledCells = 200;

    private readonly HashSet<TableColumn> claimed = [];

    public Table(Grid grid, TableOptions options, TableNotes notes)
    {
        Grid = grid;
        Options = options;
        Notes = notes;
        Outputs = new(options.Outputs);
        var block = new HeadingBlock(grid, options);
        Titles = [.. grid.Rows.Take(block.TitleRows)];
        Rows = [.. grid.Rows.Skip(block.FirstBodyRow)];
        Columns = block.Columns(Rows);
    }

    public Grid Grid { get; }

    public TableOptions Options { get; }

    public TableNotes Notes { get; }

    public OutputNames Outputs { get; }

    public IReadOnlyList<Cell[]> Titles { get; }

    public List<Cell[]> Rows { get; }

    public IReadOnlyList<TableColumn> Columns { get; }

    /// <summary>The columns that have no role yet.</summary>
    public IEnumerable<TableColumn> Free => Columns.Where(column => !claimed.Contains(column));

    /// <summary>Where a message about the headings as a whole points.</summary>
    public Cell Corner => new("", Columns[0].Heading.Line, 1);

    /// <summary>The headings, for a message.</summary>
    public string Found =>
        string.Join(
            ", ",
            Columns
                .Where(column => !column.Heading.IsEmpty && !column.IsContinued)
                .Take(12)
                .Select(column => Phrases.Some([column.Name]))
        );

    public TableColumn? Claim(TableColumn? column)
    {
        if (column is not null)
        {
            claimed.Add(column);
        }

        return column;
    }

    public bool IsClaimed(TableColumn column) => claimed.Contains(column);

    public void ClaimAll(IEnumerable<TableColumn> columns) => claimed.UnionWith([.. columns]);

    /// <summary>The columns that a study means by a name: the closest matches, or none.</summary>
    public TableColumn[] AllNamed(string name)
    {
        Func<TableColumn, bool>[] matches =
        [
            column => column.Name == name,
            column => column.Place == name || column.Label == name,
            column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase),
            column => Headings.AreAlike(column.Name, name),
        ];
        TableColumn[]? named = matches
            .Select(match => Columns.Where(match).ToArray())
            .FirstOrDefault(found => found.Length > 0);
        if (named is not null)
        {
            Notes.Found.Add(name);
        }

        return named ?? [];
    }

    /// <summary>The column that the study's <paramref name="key"/> names. One table of several may lack it.</summary>
    public TableColumn? Stated(string? name, string key)
    {
        if (name is null)
        {
            return null;
        }

        TableColumn[] named = AllNamed(name);
        if (named.Length > 1)
        {
            throw Error(
                named[1].Heading,
                $"{key} is '{name}', which heads {named.Length} columns. Name one by its place, "
                    + $"as \"{named[0].Place}\"."
            );
        }

        if (named.Length == 1)
        {
            return named[0];
        }

        BadInputException lacking = Error(
            Corner,
            $"{key} is '{name}', but no column is headed "
                + $"so.{Suggestions.For(name, Columns.Select(column => column.Name))}"
        );
        Notes.Lacking[name] = Options.IsOneOfSeveral ? lacking : throw lacking;
        return null;
    }

    /// <summary>The cells of a column that are not missing.</summary>
    public IEnumerable<Cell> Cells(TableColumn column) =>
        Rows.Select(column.At).Where(cell => !NumberReader.IsMissing(cell));

    /// <summary>The different texts in a column, in order.</summary>
    public IEnumerable<string> Texts(TableColumn column) => Cells(column).Select(cell => cell.Text).Distinct();

    /// <summary>Whether the study's [rows] table names it, so that its contents have been thought about.</summary>
    public bool IsChosenBy(TableColumn column) => Options.Rows.Keys.Any(name => AllNamed(name).Contains(column));

    public bool HoldsTimes(TableColumn column) => Mostly(column, cell => TimeLabel.IsTime(cell, Options.Time));

    public bool HoldsNumbers(TableColumn column) =>
        Cells(column)
            .Take(SampledCells)
            .Any(cell => NumberReader.LooksNumeric(cell.Text) || NumberReader.IsCensored(cell.Text));

    public bool Mostly(TableColumn column, Predicate<Cell> test)
    {
        List<Cell> sample = [.. Cells(column).Take(SampledCells)];
        return 2 * sample.FindAll(test).Count > sample.Count;
    }

    /// <summary>Removes rows, and says how many and why.</summary>
    public int LeaveOut(Predicate<Cell[]> test, string kind)
    {
        string[] lines = [.. Rows.FindAll(test).Select(row => $"{row[0].Line}")];
        if (lines.Length > 0)
        {
            Rows.RemoveAll(test);
            Notes.Say($"Left out {Phrases.Count(lines.Length, "row")} {kind}, at line {Phrases.Some(lines)}.");
        }

        return lines.Length;
    }

    public BadInputException Error(Cell at, string message) => Grid.Locate(at).Error(message);

    public void Warn(Cell at, string message) => Notes.Warn(Grid.Locate(at), message);
}
