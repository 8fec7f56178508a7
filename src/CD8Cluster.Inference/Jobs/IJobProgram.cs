namespace CD8Cluster.Inference.Jobs;

/// <summary>
/// Turns a job's bytes into something that runs. It reads no file and loads no code, and is thread-safe.
/// </summary>
internal interface IJobCatalog
{
    /// <summary>May take a second or so the first time that it sees a study.</summary>
    IJobProgram Open(Blob study, Blob stage);
}

/// <summary>A job ready to run. Threads share it.</summary>
internal interface IJobProgram
{
    /// <summary>
    /// A digest of a few solves. It differs between machines whose maths libraries round differently.
    /// </summary>
    ulong Probe();

    /// <summary>Mappers hold working memory, so keep one for each thread and job.</summary>
    IDrawMapper CreateMapper();

    /// <summary>Takes in the <see cref="JobInputs"/> of some indices, before they are run.</summary>
    void Supply(long start, ReadOnlySpan<double> inputs);
}

/// <summary>Maps ranges of draw indices to rows, on one thread.</summary>
internal interface IDrawMapper
{
    /// <summary>Fastest with 8,192 draws or more, or a tenth of a second's worth where draws are slow.</summary>
    Block Run(long start, int count);

    /// <summary>
    /// The mapper of a costly job may return after the first few draws, so that they do not wait on slow ones, and may
    /// throw <see cref="OperationCanceledException"/> once the draws are <paramref name="unwanted"/>.
    /// </summary>
    Block RunSome(long start, int count, CancellationToken unwanted) => Run(start, count);
}
