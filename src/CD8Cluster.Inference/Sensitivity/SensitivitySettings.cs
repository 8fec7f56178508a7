using CD8Cluster.Inference.Prediction;

namespace CD8Cluster.Inference.Sensitivity;

/// <summary>What to analyse.</summary>
/// <param name="Samples">Design points; each takes two solves more than there are parameters.</param>
/// <param name="Until">Peaks are sought from time 0 to this.</param>
/// <param name="Outputs">Each has indices of its own.</param>
/// <param name="Set">The quantities whose principal components are analysed; it may be empty.</param>
/// <param name="Components">How many of those.</param>
/// <param name="Standardise">Whether each member of the set is first divided by its standard deviation.</param>
internal sealed record SensitivitySettings(
    int Samples,
    double Until,
    IReadOnlyList<Quantity> Outputs,
    IReadOnlyList<Quantity> Set,
    int Components,
    bool Standardise
)
{
    /// <summary>The name under which the average over outputs is reported.</summary>
    public const string Overall = "overall";

    public static string ComponentName(int index) => $"pc{index + 1}";
}
