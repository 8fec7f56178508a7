using CD8Cluster.Inference;
using CD8Cluster.Studies.Data.Columns;

namespace CD8Cluster.Studies.Data;

/// <summary>Says which values were read as replicates, and questions those that may be something else.</summary>
internal static class Replicates
{
    /// <summary><paramref name="measurements"/> are the <paramref name="entries"/>, once read.</summary>
    public static void Question(
        Table table,
        Grouping grouping,
        Entry[] entries,
        Measurement[] measurements,
        bool areStated
    )
    {
        Entry[][] repeats =
        [
            .. measurements
                .Index()
                .GroupBy(
                    item => (item.Item.Output, item.Item.Condition, SourceOf(item.Item.Point), item.Item.Point.Time),
                    item => entries[item.Index]
                )
                .Where(same => same.Skip(1).Any())
                .Select(same => same.ToArray()),
        ];
        if (repeats.Length == 0)
        {
            return;
        }

        grouping.RequireReplicates(repeats);
        Entry example = repeats[0][1];
        table.Notes.Say(
            $"Took {repeats.Sum(same => same.Length)} values as replicates of a donor and time, as at line:column "
                + $"{repeats[0][0].Value.Line}:{repeats[0][0].Value.Column} and "
                + $"{example.Value.Line}:{example.Value.Column}. Each counts as a measurement."
        );

        // Replicates agree now and then. If all do, the rows were pasted twice.
        bool isLabelled = areStated || table.Free.Any(column => Headings.IsReplicate(column.Name));
        bool areCopies = repeats.All(same =>
            same.DistinctBy(entry => entry.Value.Text).Count() == 1 && same[0].Value.Line != same[1].Value.Line
        );
        if (areCopies && !isLabelled)
        {
            table.Warn(
                example.Value,
                $"this row repeats line {repeats[0][0].Value.Line} exactly, and both are fitted. "
                    + "Remove it if it is a copy, or number the two in a column headed 'replicate'."
            );
        }
    }

    // With no donors, only values that share a row are known to be of one sample.
    private static (string Donor, int Line) SourceOf(Observation point) =>
        (point.Donor, point.Donor.Length > 0 ? 0 : point.At.Line);
}
