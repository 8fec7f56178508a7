using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Priors;

/// <summary>
/// The probabilities below and above a point. Keeping both keeps each tail accurate, and the smaller is also known by
/// its log where it underflows.
/// </summary>
internal readonly struct Tails
{
    /// <summary>A smaller probability is too near underflow for plain arithmetic.</summary>
    public const double Tiny = 1e-290;

    // The log of the smaller tail, or 0 if nobody has worked it out: most uses never need it.
    private readonly double knownLog;

    public Tails(double below, double above)
        : this(below, above, 0) { }

    private Tails(double below, double above, double knownLog)
    {
        Below = below;
        Above = above;
        this.knownLog = knownLog;
    }

    public double Below { get; }

    public double Above { get; }

    /// <summary>Whether the point is below the median.</summary>
    public bool IsLower => Below < Above;

    public double Smaller => IsLower ? Below : Above;

    public double LogSmaller => knownLog < 0 ? knownLog : Math.Log(Smaller);

    public double LogBelow => IsLower ? LogSmaller : Elementary.Log1p(-Above);

    public double LogAbove => IsLower ? Elementary.Log1p(-Below) : LogSmaller;

    public Tails Flipped => new(Above, Below, knownLog);

    public static Tails At(double below) => new(below, 1 - below);

    public static Tails AtLog(double logBelow)
    {
        double below = Math.Min(Math.Exp(logBelow), 1);
        return below < 0.5 ? new(below, 1 - below, logBelow) : new(below, Math.Max(-Elementary.Expm1(logBelow), 0));
    }

    /// <summary>Takes the smaller of the two, which is the more accurate.</summary>
    public static Tails AtLogs(double logBelow, double logAbove) =>
        logBelow < logAbove ? AtLog(logBelow) : AtLog(logAbove).Flipped;
}
