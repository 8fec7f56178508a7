using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Stages;

/// <summary>
/// Where one model's jobs are run and kept. Finished jobs come straight back from their journals, so an analysis
/// resumes, in mid-stage too, simply by being run again from the top.
/// </summary>
internal interface IModelJobs
{
    /// <summary>Returns early, with what there is, when the run is stopped.</summary>
    Task<IJobRecord> RunAsync(Stage stage, int rowWidth, JobLimits limits);
}

/// <summary>One model, and the means to run its jobs.</summary>
internal sealed record ModelWork(StudyModel Model, IModelJobs Jobs, long Seed)
{
    /// <summary>Seeds the choices made between jobs.</summary>
    public StreamKey Key { get; init; } = StreamKey.For(Seed, Model.Name, "coordinator");

    /// <summary>The data that <see cref="Jobs"/> put in place of the study's, if they do.</summary>
    public double[]? SimulatedData { get; init; }

    /// <summary>What trial solves on the prior chose. A stage that names no accuracy gets this.</summary>
    public Accuracy Accuracy { get; init; }

    /// <summary>Whether the study gives the relative tolerance, so that no other may be used for an answer.</summary>
    public bool IsAccuracyStated { get; init; }

    public CompiledProblem Problem => Model.Compiled;

    /// <summary>The summaries of the data, in a study that has a set of them.</summary>
    public double[] Observed => Model.Summaries!.Of(Problem, SimulatedData);

    public StreamKey KeyFor(string label) => StreamKey.For(Seed, Model.Name, label);

    public async Task<JobResult<TRow>> RunAsync<TRow>(Stage<TRow> stage, JobLimits limits)
    {
        RowLayout<TRow> layout = stage.Layout(Model);
        IJobRecord record = await Jobs.RunAsync(stage, layout.Width, limits);
        return new(record, layout, limits);
    }
}

/// <summary>A job's totals and rows.</summary>
internal sealed class JobResult<TRow>(IJobRecord record, RowLayout<TRow> layout, JobLimits limits)
{
    public JobProgress Progress { get; } = record.Progress;

    /// <summary>False where the run stopped before either limit was reached.</summary>
    public bool IsDone => limits.AreMetBy(Progress);

    /// <summary>In index order, read afresh at each pass.</summary>
    public IEnumerable<TRow> Rows()
    {
        foreach (double[] rows in record.ReadRows())
        {
            for (int start = 0; start < rows.Length; start += layout.Width)
            {
                yield return layout.Read(rows.AsMemory(start, layout.Width));
            }
        }
    }
}
