using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>A row for each measurement, with one column that names it and one that holds its value.</summary>
internal sealed class TidyLayout : ITableLayout
{
    public string Name => "tidy";

    public string Description => "tidy";

    public bool Fits(Table table, ColumnRoles roles) =>
        roles is { Time: not null, Variable: not null }
        && (roles.Donor is not null || table.Options.Columns.Value is not null || Candidates(table, roles).Length == 1);

    public Arrangement Read(Table table, ColumnRoles roles)
    {
        TableColumn time = TableLayouts.ClaimTime(table, roles);
        TableColumn variable = roles.Variable
            ?? throw table.Error(
                table.Corner,
                $"no column names the observed outputs; found: {table.Found}. Name it, "
                    + $"as in {Phrases.ColumnKey("variable", "its heading")}."
            );
        TableColumn values = table.Claim(
            table.Stated(table.Options.Columns.Value, "columns.value") ?? FindValues(table, roles)
        )!;
        TableColumn? units = table.Claim(
            table.Free.FirstOrDefault(column => Headings.Key(column.Name) is "unit" or "units")
        );
        VariableColumn.Check(table, variable);
        Cell[][] rows = [.. table.Rows.Where(row => table.Outputs.Find(variable.At(row).Text) is not null)];
        if (units is not null)
        {
            RequireOneUnitEach(table, rows, variable, units);
        }

        return new(rows.Select(ToEntry), time.Heading.Text);

        Entry ToEntry(Cell[] row)
        {
            string name = variable.At(row).Text;
            string unit = ColumnRoles.Text(units, row);
            string label =
                Headings.IsValue(values.Name) && Headings.Bare(values.Name) == values.Name
                    ? name
                    : $"{name}, {values.Name}";
            return new(
                table.Outputs.Find(name)!,
                ColumnRoles.Text(roles.Donor, row),
                time.At(row),
                values.At(row),
                unit.Length == 0 ? label : $"{label} ({unit})"
            );
        }
    }

    private static TableColumn[] Candidates(Table table, ColumnRoles roles)
    {
        TableColumn[] numeric =
        [
            .. table.Free.Where(column =>
                column != roles.Time
                && table.HoldsNumbers(column)
                && !Headings.IsReplicate(column.Name)
                && !DonorHeadings.IsIndex(table, column)
            ),
        ];
        return Array.FindAll(numeric, column => Headings.IsValue(column.Name)) is { Length: > 0 } named
            ? named
            : numeric;
    }

    private static TableColumn FindValues(Table table, ColumnRoles roles) =>
        Candidates(table, roles) switch
        {
            [var only] => only,
            var others => throw table.Error(
                table.Corner,
                $"it is not clear which column holds the values; found: {table.Found}. "
                    + $"Say which, as in {Phrases.ColumnKey("value", others.FirstOrDefault()?.Name ?? "its heading")}."
            ),
        };

    private static void RequireOneUnitEach(Table table, Cell[][] rows, TableColumn variable, TableColumn units)
    {
        foreach (IGrouping<string, Cell> same in rows.GroupBy(row => variable.At(row).Text, units.At))
        {
            if (
                same.Where(cell => !NumberReader.IsMissing(cell))
                    .DistinctBy(cell => cell.Text.ToUpperInvariant())
                    .ToArray()
                is [var first, var second, ..]
            )
            {
                throw table.Error(
                    second,
                    $"{same.Key} is in {second.Text} here, but in {first.Text} on line {first.Line}. "
                        + "Convert it to one unit or, if they are the same, "
                        + $"add {Phrases.ColumnKey("ignore", units.Name)}."
                );
            }
        }
    }
}
