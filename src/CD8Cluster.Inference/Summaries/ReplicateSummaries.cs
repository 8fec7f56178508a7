namespace CD8Cluster.Inference.Summaries;

/// <summary>Ways to compare the values of one output at one time, where it does not matter whose is whose.</summary>
internal static class ReplicateSummaries
{
    private static readonly (string Name, double Probability)[] Quantiles =
    [
        ("least", 0),
        ("lower quartile of", 0.25),
        ("median", 0.5),
        ("upper quartile of", 0.75),
        ("greatest", 1),
    ];

    /// <summary>The smallest meets the smallest, and so on.</summary>
    public static IEnumerable<SummaryValue> Ranked(SummaryProgram program, IEnumerable<SummaryValue> values) =>
        Alike(values, program.DonorsDiffer).SelectMany(alike => RanksOf(program, alike));

    /// <summary>
    /// A few numbers for any number of replicates: their mean, sd and quartiles. Donors who differ keep their own
    /// values beside these.
    /// </summary>
    public static IEnumerable<SummaryValue> Described(SummaryProgram program, IReadOnlyList<SummaryValue> values)
    {
        IEnumerable<SummaryValue> ranks = Alike(values, program.DonorsDiffer)
            .SelectMany(alike =>
                alike.Length <= Quantiles.Length
                    ? RanksOf(program, alike)
                    : Quantiles.Select(own => Over(program, alike, own.Name, Descriptive.Quantile(own.Probability)))
            );
        return [.. Moments(program, values), .. ranks];
    }

    public static IEnumerable<SummaryValue> Moments(SummaryProgram program, IEnumerable<SummaryValue> values) =>
        Alike(values, byDonor: false)
            .Where(alike => alike.Length > 2)
            .SelectMany(alike =>
                (SummaryValue[])
                    [Over(program, alike, "mean", Descriptive.Mean), Over(program, alike, "sd of", Descriptive.Sd)]
            );

    /// <summary>One statistic over donors, named for it.</summary>
    public static SummaryValue Over(SummaryProgram program, SummaryValue[] values, string name, Statistic statistic) =>
        Pooled(values, $"{name} {{0}}", program.Add(statistic, values.Select(value => value.Slot)));

    /// <summary>The values of each name under one condition and at one time.</summary>
    public static IEnumerable<SummaryValue[]> Alike(IEnumerable<SummaryValue> values, bool byDonor) =>
        values.GroupBy(
            value => (value.Name, value.Condition, value.Time, byDonor ? value.Donor : null),
            (_, alike) => alike.ToArray()
        );

    private static IEnumerable<SummaryValue> RanksOf(SummaryProgram program, SummaryValue[] alike) =>
        alike.Length == 1
            ? alike
            : program
                .Sort(alike.Select(value => value.Slot))
                .Select((slot, rank) => Pooled(alike, $"value {rank + 1} in rank of {{0}}", slot));

    private static SummaryValue Pooled(SummaryValue[] values, string form, int slot) =>
        values[0] with
        {
            Form = form.Replace("{0}", values[0].Form, StringComparison.Ordinal),
            Donor = values.All(value => value.Donor == values[0].Donor) ? values[0].Donor : null,
            Slot = slot,
        };
}
