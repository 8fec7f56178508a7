using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.FirstRelease;

/// <summary>The data that the results in a folder of cd8 0.1.0 rest on.</summary>
internal static class FirstReleaseData
{
    /// <summary>Null where today's reading gives the same measurements, and so serves the folder as well.</summary>
    public static DataSet? IfDifferent(DataSource source, Func<DataSet> readToday)
    {
        Measurement[] then = ReadAsThen(source);
        if (then.Length == 0)
        {
            return null;
        }

        string difference;
        try
        {
            DataSet today = readToday();
            if (Facts(today.Measurements).SequenceEqual(Facts(then)))
            {
                return null;
            }

            difference = $"Today it gives: {today.Account[0]}";
        }
        catch (BadInputException refusal)
        {
            difference = $"Today it is refused: {refusal.Message}";
        }

        string warning =
            $"{source.File.Name}: this run folder keeps the {then.Length} values that cd8 0.1.0 read from the "
            + "table, which may be a misreading. "
            + $"{difference} To fit the table as it is read today, run the study in a new folder.";
        return new(then, [$"Read {source.File.Name} as cd8 0.1.0 did: {then.Length} values."]) { Warnings = [warning] };
    }

    private static Measurement[] ReadAsThen(DataSource source)
    {
        try
        {
            return FirstReleaseReader.Read(Grid.Read(source.File), source.Options.Outputs);
        }
        catch (BadInputException)
        {
            // That release cannot have run this study, so the folder will refuse it as another.
            return [];
        }
    }

    private static IEnumerable<(string, string, double, double, bool)> Facts(IEnumerable<Measurement> measurements) =>
        measurements
            .Select(measurement =>
                (
                    measurement.Output,
                    measurement.Condition,
                    measurement.Point.Time,
                    measurement.Point.Value,
                    measurement.Point.IsCensored
                )
            )
            .Order();
}
