using CD8Cluster.Inference.Jobs;

namespace CD8Cluster.Actors.Scheduling;

/// <summary>
/// Which of a job's indices are done, out with a node, or waiting to go out again. Each index passes through once.
/// </summary>
internal sealed class WorkLedger
{
    private readonly Job job;
    private readonly RangeSet done = new();
    private readonly RangeSet returned = new();
    private long next;
    private long failures;

    public WorkLedger(Job job, JobProgress start)
    {
        this.job = job;
        next = start.Draws;
        Draws = start.Draws;
        Rows = start.Rows;
        failures = start.Failed;
        done.Add(new(0, next));
    }

    /// <summary>Draws done, in order or not.</summary>
    public long Draws { get; private set; }

    public long Rows { get; private set; }

    public bool HasReturned => returned.First is not null;

    /// <summary>Errs high while there are few draws to judge by.</summary>
    public double BytesPerDraw =>
        (((Rows + 1.0) * job.RowWidth * sizeof(double)) + (failures * (double)Blocks.FailureBytes)) / (Draws + 1.0);

    /// <summary>
    /// Draws never issued that the job is likely to need. It is above zero whenever nothing else can finish the job.
    /// </summary>
    public long Wanted
    {
        get
        {
            // One standard deviation to spare, so that the end seldom takes another round trip.
            double missing = Math.Max(0, job.RowLimit - Rows);
            double more = Math.Ceiling((missing + Math.Sqrt(missing)) * (Draws + 1.0) / (Rows + 1.0));
            return Math.Max(0, Math.Min(job.DrawLimit - next, (long)Math.Min(more, 1e18) - (next - Draws)));
        }
    }

    /// <summary>The best guess at the draws still to do, or null if there is nothing to go on.</summary>
    public double? DrawsLeft
    {
        get
        {
            double byRows = Rows == 0 ? double.PositiveInfinity : (double)(job.RowLimit - Rows) * Draws / Rows;
            double left = Math.Max(0, Math.Min(job.DrawLimit - Draws, byRows));
            return left < 1e17 ? left : null;
        }
    }

    /// <summary>Whether a draw that was never issued could yet be needed, however unlikely that is.</summary>
    public bool CanUseMore => Rows < job.RowLimit && next < job.DrawLimit;

    /// <summary>Takes in a block that an earlier run made, and gives back the parts of it that are new.</summary>
    public List<Block> Restore(Block block)
    {
        var wanted = new DrawRange(block.Start, Math.Min(block.Range().End, job.DrawLimit));
        if (wanted.Count <= 0)
        {
            return [];
        }

        Return(TakeFresh(Math.Max(0, wanted.End - next)));
        return Complete(block.Part(wanted, job.RowWidth));
    }

    public DrawRange TakeFresh(long max)
    {
        var range = new DrawRange(next, next + Math.Min(max, job.DrawLimit - next));
        next = range.End;
        return range;
    }

    /// <summary>The lowest first, because everything after it waits to be folded.</summary>
    public DrawRange TakeReturned(long max)
    {
        DrawRange first = returned.First!.Value;
        DrawRange range = new(first.Start, first.Start + Math.Min(max, first.Count));
        returned.Remove(range);
        return range;
    }

    public void Return(DrawRange range) => done.Missing(range).ForEach(returned.Add);

    /// <summary>Gives back the parts of the block that are new.</summary>
    public List<Block> Complete(Block block)
    {
        List<Block> parts = done.Missing(block.Range()).ConvertAll(part => block.Part(part, job.RowWidth));
        done.Add(block.Range());
        returned.Remove(block.Range());
        foreach (Block part in parts)
        {
            Draws = Draws + part.Count;
            Rows = Rows + (part.Rows.Length / job.RowWidth);
            failures = failures + part.Failures.Length;
        }

        return parts;
    }
}
