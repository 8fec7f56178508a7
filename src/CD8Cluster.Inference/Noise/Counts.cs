using MathNet.Numerics;

namespace CD8Cluster.Inference.Noise;

/// <summary>What the observation models for counts share.</summary>
internal static class Counts
{
    public const string Rule = "a count: a whole number from 0";

    public static bool IsCount(double datum) => datum >= 0 && double.IsInteger(datum);

    /// <summary>count × log x, which is 0 for a count of 0 whatever x is.</summary>
    public static double TimesLog(double count, double x) => count == 0 ? 0 : count * Math.Log(Math.Max(x, 0));

    public static double LogChoose(double n, double k) =>
        SpecialFunctions.GammaLn(n + 1) - SpecialFunctions.GammaLn(k + 1) - SpecialFunctions.GammaLn(n - k + 1);
}
