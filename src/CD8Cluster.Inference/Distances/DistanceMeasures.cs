namespace CD8Cluster.Inference.Distances;

/// <summary>Every distance. The first is the default.</summary>
internal static class DistanceMeasures
{
    public static readonly IReadOnlyList<IDistance> All =
    [
        new EuclideanDistance(),
        new RankedDistance(),
        new AdaptiveDistance(),
        new LearnedDistance(),
    ];

    /// <summary>
    /// A hair above the tolerance squared, so that rounding cannot drop a draw that the root would accept.
    /// </summary>
    public static double SquaredLimit(double tolerance) => tolerance * tolerance * (1 + 1e-12);
}
