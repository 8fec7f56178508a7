using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>
/// The columns that say when, in whom, under what condition and of what each row's values were measured.
/// </summary>
internal sealed class ColumnRoles
{
    private readonly Table table;

    public ColumnRoles(Table table)
    {
        this.table = table;
        ColumnChoices stated = table.Options.Columns;
        Ignored = [.. stated.Ignore.SelectMany(IgnoredBy)];
        table.ClaimAll(Ignored);
        Time = table.Claim(table.Stated(stated.Time, "columns.time"));
        IsTimeStated = Time is not null;
        Donor = table.Claim(table.Stated(stated.Donor, "columns.donor"));
        Condition = table.Claim(table.Stated(stated.Condition, "columns.condition"));
        Variable = table.Claim(table.Stated(stated.Variable, "columns.variable"));
        Replicate = table.Claim(table.Stated(stated.Replicate, "columns.replicate"));
        RequireOneRoleEach();

        // An output may be called T, or group, so the outputs choose first.
        Outputs = Variable is null
            ? [.. table.Options.Outputs.Select(output => (output, OutputColumns.Find(table, output)))]
            : [];
        Outputs.RemoveAll(output => output.Columns.Length == 0);
        table.ClaimAll(Outputs.SelectMany(output => output.Columns));
        Time ??= TimeColumn.Find(table);
        Donor ??= table.Claim(FindDonor());
        Condition ??= table.Claim(FindCondition());
        Variable ??= Outputs.Count == 0 ? table.Claim(FindVariable()) : null;
    }

    /// <summary>Unless it is stated, it is left for the layout to claim, as the times may run across.</summary>
    public TableColumn? Time { get; }

    public bool IsTimeStated { get; }

    public TableColumn? Donor { get; }

    public TableColumn? Condition { get; }

    /// <summary>Its cells name the output of each row.</summary>
    public TableColumn? Variable { get; }

    public TableColumn? Replicate { get; }

    public IReadOnlyList<TableColumn> Ignored { get; }

    /// <summary>The outputs that head columns.</summary>
    public List<(WantedOutput Output, TableColumn[] Columns)> Outputs { get; }

    /// <summary>The column that labels the rows of a wide table.</summary>
    public TableColumn? RowLabel => Time ?? Donor ?? Variable ?? table.Free.FirstOrDefault();

    public static string Text(TableColumn? column, Cell[] row) => column?.At(row).Text ?? "";

    private TableColumn[] IgnoredBy(string name) =>
        table.AllNamed(name) is { Length: > 0 } columns
            ? columns
            : [.. new[] { table.Stated(name, "columns.ignore") }.OfType<TableColumn>()];

    // One column may be both the donor and the condition, where each donor has settings of its own.
    private void RequireOneRoleEach()
    {
        if (Time is not null && new[] { Donor, Condition, Variable, Replicate }.Concat(Ignored).Contains(Time))
        {
            throw table.Error(
                Time.Heading,
                $"'{Time.Name}' is named twice under [columns]. The time needs a column of its own."
            );
        }
    }

    private TableColumn? FindDonor() =>
        table
            .Free.Where(column => !column.IsContinued && Headings.IsDonor(column.Name))
            .MinBy(column => Headings.DonorRank(column.Name));

    private TableColumn? FindCondition()
    {
        TableColumn[] headed = [.. table.Free.Where(column => Headings.IsCondition(column.Name))];
        if (headed.Length > 0 || table.Options.Conditions.Count == 0 || table.Options.Condition is not null)
        {
            return headed.MinBy(column => column.Name.Length);
        }

        TableColumn[] naming = [.. table.Free.Where(column => column != Time && NamesConditions(column))];
        if (naming is [var first, var second, ..])
        {
            throw table.Error(
                second.Heading,
                $"both '{first.Name}' and '{second.Name}' could hold the conditions. Say which, "
                    + $"as in {Phrases.ColumnKey("condition", first.Name)}."
            );
        }

        return naming.FirstOrDefault();
    }

    private bool NamesConditions(TableColumn column) =>
        (Headings.IsGrouping(column.Name) || !table.HoldsNumbers(column))
        && table.Texts(column).Any(text => table.Options.ConditionNamed(text) is not null);

    private TableColumn? FindVariable()
    {
        bool hasValues =
            table.Options.Columns.Value is not null || table.Free.Any(column => Headings.IsValue(column.Name));
        return table.Free.FirstOrDefault(column =>
            column != Time && NamesOutputs(column, hasValues || Headings.IsVariable(column.Name))
        );
    }

    private bool NamesOutputs(TableColumn column, bool isExpected)
    {
        if (table.HoldsNumbers(column) && !Headings.IsVariable(column.Name))
        {
            return false;
        }

        // A lone letter may be a sex or a donor, and a remark may mention an output.
        string[] texts = [.. table.Texts(column)];
        bool isSure = isExpected || texts.All(table.Options.ModelNames.Contains);
        return (isSure || table.Cells(column).Count() == table.Rows.Count)
            && texts.Any(text =>
                table.Outputs.Find(text) is { } output && (isSure || text.Length > 1 || output.Columns.Contains(text))
            );
    }
}
