using System.Runtime.CompilerServices;

namespace CD8Cluster.Inference.Numerics;

/// <summary>
/// Logs and exponentials that neither cancel nor overflow on the way. The runtime's LogP1 and ExpM1 do cancel.
/// </summary>
internal static class Elementary
{
    // Within this of 0, the terms of exp's series beyond the 15th power are below rounding.
    private const double SeriesReach = 0.5;
    private const int LastPower = 15;

    // Exp stays a normal double within this of 0.
    private const double ExpReach = 700;

    private static readonly double[] InverseFactorials =
    [
        .. Enumerable.Range(0, LastPower + 1).Select(n => 1 / MathNet.Numerics.SpecialFunctions.Factorial(n)),
    ];

    /// <summary>log(1 + x), as x log(u) / (u - 1) for the rounded u = 1 + x (Goldberg 1991, theorem 4).</summary>
    public static double Log1p(double x)
    {
        double sum = 1 + x;
        return sum is 1 or double.PositiveInfinity ? x : Math.Log(sum) * (x / (sum - 1));
    }

    /// <summary>exp(x) - 1.</summary>
    public static double Expm1(double x) => Math.Abs(x) < SeriesReach ? x + ExpRemainder(x) : Math.Exp(x) - 1;

    /// <summary>exp(x) - 1 - x.</summary>
    public static double ExpRemainder(double x)
    {
        if (!(Math.Abs(x) < SeriesReach))
        {
            return double.IsPositiveInfinity(x) ? x : Math.Exp(x) - 1 - x;
        }

        double sum = 0;
        for (int power = LastPower; power >= 2; power--)
        {
            sum = (sum * x) + InverseFactorials[power];
        }

        return sum * x * x;
    }

    /// <summary>log(over / under).</summary>
    public static double LogRatio(double over, double under)
    {
        double ratio = over / under;
        if (ratio is > 0.5 and < 2)
        {
            return Log1p((over - under) / under);
        }

        return double.IsNormal(ratio) ? Math.Log(ratio) : Math.Log(over) - Math.Log(under);
    }

    /// <summary>factor × exp(x), for a positive factor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double TimesExp(double factor, double x) =>
        Math.Abs(x) < ExpReach ? factor * Math.Exp(x) : Math.Exp(Math.Log(factor) + x);

    /// <summary>log(exp(first) + exp(second)).</summary>
    public static double LogSum(double first, double second)
    {
        double larger = Math.Max(first, second);
        return double.IsInfinity(larger) ? larger : larger + Log1p(Math.Exp(-Math.Abs(first - second)));
    }

    /// <summary>log(exp(larger) - exp(smaller)); minus infinity where rounding has put them out of order.</summary>
    public static double LogDifference(double larger, double smaller) =>
        larger > smaller ? larger + Math.Log(-Expm1(smaller - larger)) : double.NegativeInfinity;
}
