using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Donors;

/// <summary>The columns of one table that [per_donor] names.</summary>
internal sealed class CovariateColumns
{
    private readonly Table table;
    private readonly TableColumn? donors;
    private readonly (string Name, TableColumn Column)[] columns;
    private readonly Dictionary<int, Cell[]> rows;
    private readonly ILookup<string, Cell[]> rowsOfDonor;
    private readonly Dictionary<int, Dictionary<string, Covariate>> known = [];

    /// <summary>Make it while the table still has its dosing rows, which may be the only ones with a value.</summary>
    public CovariateColumns(Table table, ColumnRoles roles)
    {
        this.table = table;
        donors = roles.Donor;
        columns =
        [
            .. from name in table.Options.Covariates
            let column = Find(name)
            where column is not null && column != roles.Time
            select (name, column),
        ];
        table.ClaimAll(columns.Select(named => named.Column));
        Cell[][] all = columns.Length == 0 ? [] : [.. table.Rows];
        rows = all.ToDictionary(row => row[0].Line);
        rowsOfDonor = all.Where(_ => donors is not null).ToLookup(row => donors!.At(row).Text);
        if (columns.Length > 0)
        {
            table.Notes.Say(
                $"Took {Phrases.Some(columns.Select(named => $"'{named.Column.Name}'"))} as the donors' covariates."
            );
        }
    }

    public IEnumerable<Cell> Cells => columns.SelectMany(named => rows.Values.Select(named.Column.At));

    /// <summary>Those on this line or, where it has none, on its donor's other lines.</summary>
    public IReadOnlyDictionary<string, Covariate> On(int line, NumberReader numbers)
    {
        if (columns.Length == 0)
        {
            return DonorBackground.None.Covariates;
        }

        if (!known.TryGetValue(line, out Dictionary<string, Covariate>? found))
        {
            found = known[line] = [];
            foreach ((string name, TableColumn column) in columns)
            {
                if (CellFor(column, rows[line]) is { } cell)
                {
                    found[name] = new(Read(name, cell, numbers), table.Grid.Locate(cell));
                }
            }
        }

        return found;
    }

    // NONMEM writes 0 under AMT where it means no dose.
    private static bool HasValue(TableColumn column, Cell[] row) =>
        Headings.Key(column.Name) == "amt" ? column.IsSet(row) : !NumberReader.IsMissing(column.At(row));

    // A name of the model is taken for a column only where it is written the same.
    private TableColumn? Find(string name) =>
        table.Columns.FirstOrDefault(column => Headings.Bare(column.Name) == name)
        ?? (table.Options.ModelNames.Contains(name) ? null : table.AllNamed(name).FirstOrDefault());

    private Cell? CellFor(TableColumn column, Cell[] row)
    {
        if (HasValue(column, row))
        {
            return column.At(row);
        }

        IEnumerable<Cell[]> others = rowsOfDonor[ColumnRoles.Text(donors, row)].Where(other => HasValue(column, other));
        return others.Select(column.At).DistinctBy(cell => cell.Text).Take(2).ToArray() switch
        {
            [] => null,
            [var only] => only,
            [var first, var second, ..] => throw table.Error(
                second,
                $"{column.Name} is {second.Text} here, but {first.Text} on line {first.Line}. "
                    + "[per_donor] needs one value for each donor."
            ),
        };
    }

    private double Read(string name, Cell cell, NumberReader numbers) =>
        NumberReader.LooksNumeric(cell.Text)
            ? numbers.Read(cell)
            : throw table.Error(
                cell,
                $"[per_donor] uses {name}, but '{cell.Text}' is not a number. Code each category as a number, "
                    + "such as 0 or 1."
            );
}
