using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data;

/// <summary>Turns the value cells of one table into numbers in the model's unit, and questions their scale.</summary>
internal sealed class ValueReader(Table table, NumberReader numbers)
{
    public double Read(Entry entry)
    {
        ValueUnit unit = UnitOf(entry);
        double value = unit.Read(numbers, entry.Value);
        return double.IsFinite(value)
            ? value
            : throw table.Error(
                entry.Value,
                $"'{entry.Value.Text}' is too large for a number once it is {unit.Effect}. "
                    + $"Check unit under [observe.{entry.Output.Name}]."
            );
    }

    public void Question(IReadOnlyList<Entry> entries)
    {
        numbers.RequireNoDoubt(entries.SelectMany(entry => (Cell[])[entry.Time, entry.Value]));
        foreach (IGrouping<WantedOutput, Entry> same in entries.GroupBy(entry => entry.Output))
        {
            RequireEvenPercentSigns(
                same.Where(entry => UnitOf(entry) != ValueUnit.Percent).Select(entry => entry.Value)
            );
            QuestionThousands(same.Select(entry => entry.Value));
            QuestionScale(same.Key, [.. same.DistinctBy(entry => entry.Label)]);
        }
    }

    private static ValueUnit UnitOf(Entry entry) =>
        entry.Output.Unit ?? (Headings.IsPercent(entry.Label) ? ValueUnit.Percent : ValueUnit.Model);

    private static bool IsWorthSaying(Entry entry) =>
        entry.Value.Kind != CellKind.Percentage
        && (UnitOf(entry) != ValueUnit.Model || Headings.IsPercent(entry.Label));

    private void RequireEvenPercentSigns(IEnumerable<Cell> cells)
    {
        // Beside 2.5%, a bare 0.8 could be 0.8% or 80%.
        Cell[] bare =
        [
            .. cells.Where(cell =>
                !cell.Text.EndsWith('%')
                && cell.Kind != CellKind.Percentage
                && cell.Text != "0"
                && NumberReader.LooksNumeric(cell.Text)
            ),
        ];
        if (bare.Length > 0 && cells.FirstOrDefault(cell => cell.Text.EndsWith('%')) is { Text: not null } signed)
        {
            throw table.Error(
                bare[0],
                $"'{bare[0].Text}' has no % sign, but '{signed.Text}' on line {signed.Line} has. "
                    + "Give the sign to all the values or, if all are percentages, "
                    + "add unit = \"percent\" under the [observe] table."
            );
        }

        Cell large = Array.Find(bare, cell => NumberReader.Rough(cell) > 1);
        if (
            large.Text is not null
            && cells.FirstOrDefault(cell => cell.Kind == CellKind.Percentage) is { Text: not null } shown
        )
        {
            table.Warn(
                large,
                $"'{large.Text}' was taken as it stands, but the cell on line {shown.Line} is formatted as a "
                    + "percentage. "
                    + "If both are percentages, add unit = \"percent\" under the [observe] table."
            );
        }
    }

    // A comma between cells shows that the point is decimal. A tab does not, and 1.200 beside 850 is then suspect.
    private void QuestionThousands(IEnumerable<Cell> cells)
    {
        if (
            table.Grid.Delimiter != ","
            && cells.Any(cell => cell.Text.Length == 3 && cell.Text.All(char.IsAsciiDigit))
            && cells.FirstOrDefault(numbers.IsInDoubt) is { Text: not null } doubtful
        )
        {
            table.Warn(doubtful, $"the point was taken as a decimal mark, but {numbers.Doubt(doubtful)}");
        }
    }

    // A model may well be written on the scale of its data, so a heading alone changes nothing.
    private void QuestionScale(WantedOutput output, Entry[] labelled)
    {
        if (Array.Find(labelled, IsWorthSaying) is { Output: not null } scaled)
        {
            table.Notes.Say(
                $"{output.Name} is {UnitOf(scaled).Effect}, as "
                    + $"{(output.Unit is null ? $"'{scaled.Label}'" : "the study")} says."
            );
        }

        if (output.Unit is not null || ValueUnit.Suggested(output.Name) is not null)
        {
            return;
        }

        IEnumerable<Cell> headings = labelled.Select(entry => entry.Value with { Text = entry.Label });
        bool isUnnamed = table.Outputs.Find(labelled[0].Label) is null;
        IEnumerable<Cell> titles = table
            .Titles.SelectMany(row => row)
            .Append(table.Columns[0].Heading)
            .Where(_ => isUnnamed);
        IEnumerable<Cell> units = table
            .Free.Where(column => Headings.Key(column.Name) is "unit" or "units" or "scale")
            .SelectMany(column => table.Cells(column).Take(1));
        if (
            headings.Concat(titles).Concat(units).FirstOrDefault(cell => ValueUnit.Suggested(cell.Text) is not null) is
            { Text: not null } named
        )
        {
            table.Warn(
                named,
                $"'{Phrases.Some([named.Text])}' names a scale, but the values were taken as {output.Name} itself. "
                    + $"Add unit = {ValueUnit.Suggested(named.Text)} "
                    + $"under [observe.{output.Name}] to convert them, "
                    + "or unit = \"model\" if the model is on that scale too."
            );
        }
    }
}
