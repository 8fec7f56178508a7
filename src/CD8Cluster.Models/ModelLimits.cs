namespace CD8Cluster.Models;

/// <summary>Sizes past which a model is refused, so that a mistake ends in a message and not a hang.</summary>
internal static class ModelLimits
{
    public const int States = 5_000;
    public const int FamilyLength = 2_000;
    public const int ExpressionDepth = 200;
    public const int Includes = 100;
    public const int Events = 1_000;

    /// <summary>Expression nodes visited while loops, functions and processes are written out.</summary>
    public const int ExpansionSteps = 2_000_000;
}
