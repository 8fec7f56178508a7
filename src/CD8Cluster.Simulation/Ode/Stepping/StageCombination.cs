using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Simulation.Ode.Stepping;

/// <summary>
/// A weighted sum of stage arrays. Make it before a loop, so its weights stay in registers, and use it inside.
/// </summary>
internal sealed class StageCombination(KernelBuilder code, Slot[] stages, double[] weights, Lanes? scale)
{
    private readonly (Slot Stage, Lanes Weight)[] terms =
    [
        .. stages
            .Zip(weights)
            .Where(term => term.Second != 0)
            .Select(term =>
                (term.First, code.Hold(scale is { } factor ? term.Second * factor : code.Constant(term.Second)))
            ),
    ];

    public Lanes AddedTo(Lanes? start)
    {
        foreach ((Slot stage, Lanes weight) in terms)
        {
            start = start is { } sum
                ? weight.MultiplyAdd(code.Load(stage.Current), sum)
                : weight * code.Load(stage.Current);
        }

        return start ?? code.Constant(0);
    }
}
