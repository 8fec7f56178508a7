namespace CD8Cluster.Inference.Regression;

/// <summary>One simulation to learn from: what it gave, and what is to be predicted from that.</summary>
internal sealed record Example(long Draw, ReadOnlyMemory<double> Inputs, double[] Targets, double Weight = 1)
{
    public const int Folds = 4;

    public int Fold => FoldOf(Draw);

    /// <summary>
    /// A draw is only ever judged by a fit that left its fold out, so no fit flatters its own examples.
    /// </summary>
    public static int FoldOf(long draw) => (int)(draw % Folds);
}
