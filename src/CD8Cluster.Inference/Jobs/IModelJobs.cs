namespace CD8Cluster.Inference.Jobs;

/// <summary>
/// How an analysis runs one model's jobs. Finished jobs come straight back from their journals, so an analysis
/// resumes, in mid-stage too, simply by being run again from the top.
/// </summary>
internal interface IModelJobs
{
    /// <summary>Returns early, with what there is, when the run is stopped; see <see cref="JobResult.IsDone"/>.</summary>
    Task<JobResult> RunAsync(Stage stage, int rowWidth, long drawLimit, long rowLimit = long.MaxValue);
}

/// <summary><paramref name="IsDone"/> is false where the run stopped before either limit was reached.</summary>
internal sealed record JobResult(IJobRecord Record, int RowWidth, bool IsDone)
{
    public JobProgress Progress { get; } = Record.Progress;

    /// <summary>One array a row, for jobs that fit in memory.</summary>
    public IEnumerable<double[]> Rows() => Record.ReadRows().SelectMany(rows => rows.Chunk(RowWidth));
}
