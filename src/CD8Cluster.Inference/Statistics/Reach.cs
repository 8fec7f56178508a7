namespace CD8Cluster.Inference.Statistics;

/// <summary>The range of some simulations' values of one summary.</summary>
internal readonly record struct Reach(double Least, double Greatest)
{
    // By chance alone, one value in every few hundred lies a little outside a few hundred others.
    private const double Margin = 0.25;

    public static Reach Of(IEnumerable<double> values) =>
        values.Aggregate(new Reach(double.PositiveInfinity, double.NegativeInfinity), (reach, value) =>
            new(Math.Min(reach.Least, value), Math.Max(reach.Greatest, value))
        );

    /// <summary>False where the simulations say nothing of this value, unless by extrapolation.</summary>
    public bool Covers(double value)
    {
        double slack = (Margin * (Greatest - Least)) + (1e-9 * Math.Abs(value));
        return value >= Least - slack && value <= Greatest + slack;
    }
}
