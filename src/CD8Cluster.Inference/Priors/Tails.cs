using CD8Cluster.Inference.Numerics;

namespace CD8Cluster.Inference.Priors;

/// <summary>
/// The probabilities below and above a point. Keeping both keeps each tail accurate. A tail that would underflow is
/// held as its log, which its sign tells apart, so that the whole still fits in two registers.
/// </summary>
internal readonly struct Tails(double below, double above)
{
    /// <summary>A smaller probability is too near underflow for plain arithmetic.</summary>
    public const double Tiny = 1e-290;

    public double Below => Plain(below);

    public double Above => Plain(above);

    /// <summary>Whether the point is below the median.</summary>
    public bool IsLower => below < above;

    public double Smaller => Plain(double.MinNative(below, above));

    public double LogSmaller => Log(double.MinNative(below, above));

    public double LogBelow => IsLower ? Log(below) : Elementary.Log1p(-Above);

    public double LogAbove => IsLower ? Elementary.Log1p(-Below) : Log(above);

    public Tails Flipped => new(above, below);

    public static Tails At(double below) => new(below, 1 - below);

    public static Tails AtLog(double logBelow) =>
        Math.Exp(logBelow) switch
        {
            < Tiny => new(logBelow, 1),
            _ when logBelow >= 0 => At(1),
            < 0.5 and var below => At(below),
            var below => new(below, -Elementary.Expm1(logBelow)),
        };

    /// <summary>Takes the smaller of the two, which is the more accurate.</summary>
    public static Tails AtLogs(double logBelow, double logAbove) =>
        logBelow < logAbove ? AtLog(logBelow) : AtLog(logAbove).Flipped;

    private static double Plain(double tail) => tail < 0 ? Math.Exp(tail) : tail;

    private static double Log(double tail) => tail < 0 ? tail : Math.Log(tail);
}
