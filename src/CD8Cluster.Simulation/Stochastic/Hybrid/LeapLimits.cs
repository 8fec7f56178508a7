namespace CD8Cluster.Simulation.Stochastic.Hybrid;

/// <summary>When reactions may leap, and how far. All tighten with the tolerance, towards the exact process.</summary>
internal sealed record LeapLimits(double Tolerance, double LargeCount)
{
    public const double UsualTolerance = 1e-4;

    private const double UsualLargeCount = 100;

    /// <summary>
    /// The share of a species that one leap may take away. A share z makes a steady variance too large by z³ / 8.
    /// </summary>
    public double MaxTurnover { get; } = Math.Min(0.3 * Math.Cbrt(Tolerance / UsualTolerance), 0.4);

    /// <summary>
    /// The share allowed while the next output is still many turnovers away, for a count whose noise is slight. That
    /// noise is then too large, but is forgotten in time. An exchange of two species is stable up to a share of 1.
    /// </summary>
    public double FarTurnover { get; } = Math.Min(0.8 * Math.Cbrt(Tolerance / UsualTolerance), 0.8);

    /// <summary>An error may also be this share of a count's own noise, which is about its root.</summary>
    public double NoiseShare { get; } = 200 * Tolerance;

    /// <summary>Without leaps, no count is large.</summary>
    public static LeapLimits For(JumpModel model)
    {
        double tolerance = model.Options.LeapTolerance;
        double large = UsualLargeCount * Math.Max(1, Math.Sqrt(UsualTolerance / tolerance));
        return new(tolerance, model.MayLeap ? large : double.PositiveInfinity);
    }
}
