using CD8Cluster.Models;
using CD8Cluster.Studies.Data.Columns;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>Checks a column whose cells name what each row measures.</summary>
internal static class VariableColumn
{
    public static void Check(Table table, TableColumn variable)
    {
        ILookup<WantedOutput?, string> names = table.Texts(variable).ToLookup(table.Outputs.Find);
        WantedOutput[] lacking = [.. table.Options.Outputs.Where(output => !names.Contains(output))];
        if (lacking.Length > 0 && (!table.Options.IsOneOfSeveral || lacking.Length == table.Options.Outputs.Count))
        {
            throw Lacking(table, variable, lacking[0]);
        }

        foreach (WantedOutput output in table.Options.Outputs.Where(output => output.Columns.Count <= 1))
        {
            string[] spellings = [.. names[output].Distinct(StringComparer.OrdinalIgnoreCase)];
            if (spellings.Length > 1 && !spellings.Intersect(output.Columns).Any())
            {
                throw table.Error(
                    variable.Heading,
                    $"both '{spellings[0]}' and '{spellings[1]}' could be {output.Name}. Say which, "
                        + $"as in {Phrases.ObserveKey(output.Name, "column", spellings[0])}."
                );
            }

            if (spellings.Length > 1)
            {
                HashSet<string> others = [.. names[output].Except(output.Columns)];
                table.LeaveOut(row => others.Contains(variable.At(row).Text), $"of {Phrases.Some(others)}");
            }
        }

        if (names.Contains(null))
        {
            table.Notes.Say($"Left out the rows of what the study does not observe: {Phrases.Some(names[null])}.");
        }

        if (table.Rows.Find(row => variable.At(row).IsEmpty) is { } unnamed)
        {
            throw table.Error(
                variable.At(unnamed),
                "this row does not say what was measured. Fill it in or, if it is the same as above, "
                    + $"add {Phrases.ColumnKey("fill_down", variable.Name)}."
            );
        }
    }

    public static BadInputException Lacking(Table table, TableColumn variable, WantedOutput output)
    {
        string[] names = [.. table.Texts(variable)];
        string wanted = output.Columns.Count > 0 ? output.Columns[0] : output.Name;
        string example = Suggestions.Nearest(wanted, names) ?? names.FirstOrDefault("its name");
        return table.Error(
            variable.Heading,
            $"no row has '{wanted}' under '{variable.Name}'; found: {Phrases.Some(names)}. "
                + $"Say which is {output.Name}, as in {Phrases.ObserveKey(output.Name, "column", example)}."
        );
    }
}
