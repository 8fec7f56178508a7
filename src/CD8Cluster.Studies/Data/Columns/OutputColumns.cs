using CD8Cluster.Models;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>Finds the columns that are headed with an observed output, and their replicates.</summary>
internal static class OutputColumns
{
    /// <summary>Empty if there are none. The columns are not claimed.</summary>
    public static TableColumn[] Find(Table table, WantedOutput output)
    {
        if (output.Columns.Count > 0)
        {
            return Stated(table, output);
        }

        TableColumn[] headed = [.. table.Free.Where(column => !column.IsContinued && Names(column.Heading.Text))];
        if (headed.Length > 0)
        {
            return WithContinuations(table, Closest(table, headed, output));
        }

        TableColumn[] spanned = [.. table.Free.Where(column => Names(column.Band.Text) && table.HoldsNumbers(column))];
        return spanned.Length > 0 ? spanned : Numbered(table, output);

        bool Names(string text) => table.Outputs.Find(text) == output;
    }

    /// <summary>Columns such as y_1 and y_2.</summary>
    public static TableColumn[] Numbered(Table table, WantedOutput output) =>
        [
            .. table.Free.Where(column =>
                Headings.WithoutReplicateNumber(column.Heading.Text) is { } stem
                && table.Outputs.Find(stem) == output
                && table.Outputs.Find(column.Heading.Text) is null
            ),
        ];

    public static BadInputException Lacking(Table table, WantedOutput output)
    {
        if (output.Columns is [var stated, ..])
        {
            return NotHeaded(table, output, stated);
        }

        TableColumn[] numeric = [.. table.Free.Where(column => !column.Heading.IsEmpty && table.HoldsNumbers(column))];
        string? near = Suggestions.Nearest(
            output.Name,
            numeric.Select(column => column.Name).Where(name => output.Name.Length > 1)
        );
        TableColumn? likely = Array.Find(numeric, column => Headings.IsValue(column.Name))
            ?? Array.Find(numeric, column =>
                output.Name.Length > 1 && column.Name.Contains(output.Name, StringComparison.OrdinalIgnoreCase)
            )
            ?? Array.Find(numeric, column => column.Label.Contains("mean", StringComparison.OrdinalIgnoreCase))
            ?? numeric.FirstOrDefault();
        string key = Phrases.ObserveKey(output.Name, "column", near ?? likely?.Name ?? "its heading");
        return table.Error(
            table.Corner,
            $"no column is headed '{output.Name}', which the study observes; found: {table.Found}. "
                + (near is null ? $"Name its column, as in {key}." : $"Is '{near}' meant? Rename it, or add {key}.")
        );
    }

    private static BadInputException NotHeaded(Table table, WantedOutput output, string name) =>
        table.Error(
            table.Corner,
            $"observe.{output.Name}.column is '{name}', but no column is headed so."
                + Suggestions.For(name, table.Columns.Select(column => column.Name))
        );

    private static TableColumn[] Stated(Table table, WantedOutput output)
    {
        TableColumn[][] found = [.. output.Columns.Select(name => Under(table, name))];
        int lacking = Array.FindIndex(found, columns => columns.Length == 0);
        if (lacking >= 0 && found.Any(columns => columns.Length > 0) && !table.Options.IsOneOfSeveral)
        {
            throw NotHeaded(table, output, output.Columns[lacking]);
        }

        foreach (TableColumn[] alike in found.Where(columns => columns.Length > 1 && columns[0].Band.IsEmpty))
        {
            RequireOneHeading(table, alike, output);
        }

        TableColumn[] columns = [.. found.SelectMany(some => some).Distinct()];
        return output.Columns.Any(name => columns.Any(column => column.Place == name))
            ? columns
            : WithContinuations(table, columns);
    }

    private static TableColumn[] Under(Table table, string name) =>
        table.AllNamed(name) is { Length: > 0 } headed
            ? headed
            : [.. table.Free.Where(column => Headings.AreAlike(column.Band.Text, name) || column.Band.Text == name)];

    // Beside the output T, a column t is the time. Beside viral_load, 'viral load' is something else.
    private static TableColumn[] Closest(Table table, TableColumn[] headed, WantedOutput output)
    {
        TableColumn[] exact = Array.FindAll(headed, column => column.Name == output.Name);
        TableColumn[] inAnyCase = Array.FindAll(headed, column =>
            column.Name.Equals(output.Name, StringComparison.OrdinalIgnoreCase)
            && (exact.Length == 0 || column.Name == output.Name || TimeHeading.Claim(column.Name) == TimeClaim.None)
        );
        TableColumn[] withUnits = Array.FindAll(headed, column =>
            Headings.Observed(column.Name, [output.Name]) is not null
        );
        TableColumn[] closest = Array.Find([inAnyCase, withUnits, headed], columns => columns.Length > 0)!;
        RequireOneHeading(table, closest, output);
        return closest;
    }

    private static void RequireOneHeading(Table table, TableColumn[] columns, WantedOutput output)
    {
        if (Array.Find(columns, column => column.Name != columns[0].Name) is { } other)
        {
            throw table.Error(
                other.Heading,
                $"both '{columns[0].Name}' and '{other.Name}' could be the {output.Name} column. Rename or remove one, "
                    + $"or add {Phrases.ObserveKey(output.Name, "column", columns[0].Name)}."
            );
        }
    }

    // A blank heading between two others may as well be a column of working, unless the last heading has one too.
    private static TableColumn[] WithContinuations(Table table, TableColumn[] headed)
    {
        bool endsInReplicates = table.Columns[^1].IsContinued && table.HoldsNumbers(table.Columns[^1]);
        HashSet<string> texts = [.. headed.Select(column => column.Heading.Text)];
        IEnumerable<TableColumn> continued = table.Free.Where(column =>
            column.IsContinued
            && texts.Contains(column.Heading.Text)
            && (column.IsMerged || endsInReplicates)
            && table.Mostly(column, cell => NumberReader.LooksNumeric(cell.Text))
        );
        return [.. headed.Union(continued)];
    }
}
