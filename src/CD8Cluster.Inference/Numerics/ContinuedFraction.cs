namespace CD8Cluster.Inference.Numerics;

/// <summary>b0 + a1 / (b1 + a2 / (b2 + ...)), evaluated from the front by the method of Lentz (1976).</summary>
internal struct ContinuedFraction(double first)
{
    /// <summary>Several times what any fraction here needs, so that no argument can make one run on.</summary>
    public const int MaxTerms = 2000;

    private double numeratorRatio = first;
    private double denominatorRatio;

    public double Value { get; private set; } = first;

    public bool HasConverged { get; private set; }

    public void Add(double numerator, double denominator)
    {
        numeratorRatio = denominator + (numerator / numeratorRatio);
        denominatorRatio = 1 / (denominator + (numerator * denominatorRatio));
        double change = numeratorRatio * denominatorRatio;
        Value *= change;
        HasConverged = !(Math.Abs(change - 1) > 3e-16);
    }
}
