using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Stages;

/// <summary>A mapper that works through a block in even batches. It allocates only for the block's result.</summary>
internal abstract class BatchMapper : IDrawMapper
{
    private readonly List<FailedDraw> failures = [];

    /// <summary>The block's rows so far, one after another.</summary>
    protected List<double> Rows { get; } = [];

    protected abstract int Capacity { get; }

    protected double Closest { get; set; }

    public Block Run(long start, int count)
    {
        Rows.Clear();
        failures.Clear();
        Closest = double.PositiveInfinity;
        foreach ((int offset, int size) in new EvenBatches(count, Capacity))
        {
            RunBatch(start + offset, size);
        }

        return new(start, count, [.. Rows], [.. failures], Closest);
    }

    protected abstract void RunBatch(long start, int count);

    protected void CountFailure(long draw, SolveStatus status)
    {
        if (status.IsFailure())
        {
            failures.Add(new(draw, status));
        }
    }
}
