using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Jobs;

/// <summary>A kernel that works through a block in even batches. It allocates only for the block's result.</summary>
internal abstract class BatchKernel : IDrawKernel
{
    private readonly List<double> rows = [];
    private readonly List<FailedDraw> failures = [];

    protected abstract int Capacity { get; }

    protected double Closest { get; set; }

    public Block Run(long start, int count)
    {
        rows.Clear();
        failures.Clear();
        Closest = double.PositiveInfinity;
        for (int done = 0, batches = ((count - 1) / Capacity) + 1; done < count; batches--)
        {
            int size = (count - done) / batches;
            RunBatch(start + done, size);
            done += size;
        }

        return new(start, count, [.. rows], [.. failures], Closest);
    }

    protected abstract void RunBatch(long start, int count);

    protected void AddRow(ReadOnlySpan<double> head, ReadOnlySpan<double> tail)
    {
        rows.AddRange(head);
        rows.AddRange(tail);
    }

    protected void CountFailure(long draw, SolveStatus status)
    {
        if (status.IsFailure())
        {
            failures.Add(new(draw, status));
        }
    }
}
