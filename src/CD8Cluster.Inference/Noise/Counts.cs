namespace CD8Cluster.Inference.Noise;

/// <summary>What the observation models for counts share.</summary>
internal static class Counts
{
    public const string Rule = "a count: a whole number from 0";

    public static bool IsCount(double datum) => datum >= 0 && double.IsInteger(datum);
}
