using System.Collections.Immutable;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Jobs;

internal readonly record struct FailedDraw(long Draw, SolveStatus Status);

/// <summary>The result of the draws from Start to Start + Count. Rows and failures are in index order.</summary>
/// <param name="Start">The first index.</param>
/// <param name="Count">How many draws were made.</param>
/// <param name="Rows">One row after another.</param>
/// <param name="Failures">The draws whose solve failed.</param>
/// <param name="Closest">The smallest distance measured, for a warning only; infinite if there was none.</param>
internal sealed record Block(long Start, int Count, double[] Rows, FailedDraw[] Failures, double Closest)
{
    /// <summary>Why some of its solves failed, where the simulator can say. They are shown, and not kept.</summary>
    public IReadOnlyList<Complaint> Complaints { get; init; } = [];

    /// <summary>Joins blocks that follow one another.</summary>
    public static Block Join(IReadOnlyList<Block> blocks)
    {
        if (blocks.Count == 1)
        {
            return blocks[0];
        }

        double[] rows = new double[blocks.Sum(block => block.Rows.Length)];
        int offset = 0;
        foreach (Block block in blocks)
        {
            block.Rows.CopyTo(rows, offset);
            offset += block.Rows.Length;
        }

        return new(
            blocks[0].Start,
            blocks.Sum(block => block.Count),
            rows,
            [.. blocks.SelectMany(block => block.Failures)],
            blocks.Min(block => block.Closest)
        );
    }
}

/// <summary>A job's totals over its first <paramref name="Draws"/> indices.</summary>
/// <param name="Draws">How many draws are folded in, which is also the next index.</param>
/// <param name="Rows">How many rows they gave.</param>
/// <param name="Failures">Counts, indexed by <see cref="SolveStatus"/>.</param>
/// <param name="Closest">The smallest distance measured, for a warning only.</param>
internal sealed record JobProgress(long Draws, long Rows, ImmutableArray<long> Failures, double Closest)
{
    public static readonly JobProgress None = new(
        0,
        0,
        [.. Enum.GetValues<SolveStatus>().Select(_ => 0L)],
        double.PositiveInfinity
    );

    public long Failed => Failures.Sum();

    /// <summary>
    /// Folds in the block that starts at <see cref="Draws"/>, up to the exact draw that finishes the job.
    /// </summary>
    public JobProgress After(Block block, Job job, out ReadOnlySpan<double> rowsUsed)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(block.Start, Draws);
        long end = job.IsDone(this) ? Draws : Math.Min(block.Start + block.Count, job.DrawLimit);
        int rows = 0;
        while (rows * job.RowWidth < block.Rows.Length && block.Rows[rows * job.RowWidth] < end)
        {
            end = Rows + rows + 1 == job.RowLimit ? (long)block.Rows[rows * job.RowWidth] + 1 : end;
            rows++;
        }

        long[] failures = [.. Failures];
        foreach (FailedDraw failure in block.Failures)
        {
            failures[(int)failure.Status] += failure.Draw < end ? 1 : 0;
        }

        rowsUsed = block.Rows.AsSpan(0, rows * job.RowWidth);
        return new(end, Rows + rows, [.. failures], Math.Min(Closest, block.Closest));
    }
}
