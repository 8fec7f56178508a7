namespace CD8Cluster.Inference.Summaries;

/// <summary>
/// What each donor's own series adds to the values at each time. A random process shows itself in how far it moves from
/// one time to the next, and a regression cannot easily find a sum of squares by itself. Where all donors follow
/// one curve, whose value is whose says nothing, so only a lone series is described.
/// </summary>
internal static class SeriesSummaries
{
    private const int MinTimes = 6;
    private const int MinDonors = 2;

    private static readonly (string Name, Statistic Statistic)[] Textures =
    [
        ("sd over time of", Descriptive.Sd),
        ("typical step of", Descriptive.Roughness(1)),
        ("typical bend of", Descriptive.Roughness(2)),
        ("autocorrelation of", Descriptive.Autocorrelation(1)),
    ];

    public static IEnumerable<SummaryValue> Of(SummaryProgram program, IEnumerable<SummaryValue> values) =>
        values
            .Where(value => value.Time is not null)
            .GroupBy(value => (value.Name, value.Condition))
            .Select(output => Followed(output).ToArray())
            .Where(series => program.HasHistories || series.Length == 1)
            .SelectMany(series => TexturesOf(program, series).Concat(StepsOf(program, series)));

    // Replicates at one time cannot be joined into a series.
    private static IEnumerable<SummaryValue[]> Followed(IEnumerable<SummaryValue> values) =>
        values
            .GroupBy(value => value.Donor, (_, own) => own.OrderBy(value => value.Time).ToArray())
            .Where(own => own.DistinctBy(value => value.Time).Count() == own.Length);

    private static IEnumerable<SummaryValue> TexturesOf(SummaryProgram program, SummaryValue[][] series)
    {
        SummaryValue[][] longer = Array.FindAll(series, own => own.Length >= MinTimes);
        return longer.Length == 0 ? [] : Textures.Select(texture => Averaged(texture.Name, texture.Statistic));

        SummaryValue Averaged(string name, Statistic statistic)
        {
            SummaryValue[] each =
            [
                .. longer.Select(own =>
                    own[0] with
                    {
                        Time = null,
                        Slot = program.Add(statistic, own.Select(value => value.Slot)),
                    }
                ),
            ];
            return ReplicateSummaries.Over(program, each, name, Descriptive.Mean);
        }
    }

    private static IEnumerable<SummaryValue> StepsOf(SummaryProgram program, SummaryValue[][] series) =>
        from own in series
        from step in own.Zip(own.Skip(1))
        group step by (step.First.Time, step.Second.Time) into same
        where same.Count() >= MinDonors
        let sizes = same.Select(step =>
            step.Second with
            {
                Slot = program.Add(ends => ends[1] - ends[0], [step.First.Slot, step.Second.Slot]),
            }
        )
        select ReplicateSummaries.Over(program, [.. sizes], "sd of the step to", Descriptive.Sd);
}
