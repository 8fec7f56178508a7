using System.Security.Cryptography;

namespace CD8Cluster.Inference.Jobs;

/// <summary>Bytes that workers need, named by their digest so that each is sent and parsed once.</summary>
internal sealed class Blob(byte[] bytes)
{
    public byte[] Bytes => bytes;

    public string Digest { get; } = Convert.ToHexStringLower(SHA256.HashData(bytes));
}

/// <summary>
/// Heavy work of any kind: each draw index from 0 up yields at most one row of <paramref name="RowWidth"/> numbers,
/// the first of which is the index. A row is a pure function of the study, the stage and its index. The job is done
/// at <paramref name="DrawLimit"/> draws or <paramref name="RowLimit"/> rows, counted in index order.
/// </summary>
/// <param name="Name">Tells the jobs of one run apart, and labels their progress: "dpm/rejection".</param>
/// <param name="Study">The input files, shared by many jobs.</param>
/// <param name="Stage">What to do with them; it may hold a whole population.</param>
/// <param name="RowWidth">Numbers in a row, the index included.</param>
/// <param name="DrawLimit">The first index that is not wanted.</param>
/// <param name="RowLimit">How many rows are wanted.</param>
internal sealed record Job(
    string Name,
    Blob Study,
    Blob Stage,
    int RowWidth,
    long DrawLimit,
    long RowLimit = long.MaxValue
)
{
    /// <summary>For reporting speed, where an index stands for a chain of simulations.</summary>
    public int SolvesPerDraw { get; init; } = 1;

    /// <summary>See <see cref="Simulation.IDynamics.IsCostly"/>.</summary>
    public bool IsCostly { get; init; }

    /// <summary>Whether more draws are to follow those up to the limit.</summary>
    public bool Pauses { get; init; }

    /// <summary>Null where a node is sent the whole stage.</summary>
    public JobInputs? Inputs { get; init; }

    public Blob SentStage => Inputs?.Rest ?? Stage;

    public bool IsDone(JobProgress progress) => progress.Draws >= DrawLimit || progress.Rows >= RowLimit;
}

/// <summary>A stage in two parts: <paramref name="Width"/> numbers for each index, and the rest.</summary>
internal sealed record JobInputs(Blob Rest, int Width, double[] Values)
{
    public ReadOnlyMemory<double> Of(long start, int count) => Values.AsMemory((int)start * Width, count * Width);
}
