using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Stages;

/// <summary>The run was stopped, or its budget was spent, before a job was done.</summary>
internal sealed class WorkStoppedException : Exception;

/// <summary>
/// The best point that a model's jobs have met. <paramref name="Z"/> may go on with the donors' values.
/// </summary>
internal sealed record BestPoint(double LogLikelihood, double[] Z);

/// <summary>One model's jobs, one after another, with their total effort and the best fit that any has met.</summary>
internal sealed class JobSequence(ModelWork model, long maxDraws)
{
    private double shareDone;

    public ModelWork Model => model;

    public Effort Effort { get; private set; } = Effort.None;

    public BestPoint? Best { get; private set; }

    /// <summary>That of the jobs to come. The default stands for the model's own.</summary>
    public Accuracy Accuracy { get; set; }

    public long DrawsLeft => maxDraws - Effort.Draws;

    /// <summary>The result may be partial, so that the caller can learn from it before it stops.</summary>
    public Task<JobResult<TRow>> TryAsync<TRow>(Stage<TRow> stage, JobLimits limits, JobPlace place)
    {
        string best = Best is null ? "" : $", best log-likelihood {Best.LogLikelihood:F2}";
        double from = Math.Max(shareDone, place.From);
        shareDone = Math.Max(from, place.To);
        return model.RunAsync(
            stage with
            {
                Accuracy = stage.Accuracy == default ? Accuracy : stage.Accuracy,
                Place = new(from, shareDone, place.Text + best),
            },
            limits
        );
    }

    /// <summary>
    /// Runs a job of <paramref name="count"/> indices. <paramref name="learn"/> sees its rows and gives its effort,
    /// even where the job was stopped part of the way.
    /// </summary>
    /// <exception cref="WorkStoppedException">The job is not done.</exception>
    public async Task<TRow[]> RunAsync<TRow>(
        Stage<TRow> stage,
        int count,
        JobPlace place,
        Func<TRow[], JobProgress, Effort> learn
    )
    {
        long affordable = Math.Clamp(DrawsLeft / stage.SolvesPerDraw, 0, count);
        JobResult<TRow> result = await TryAsync(stage with { Limits = new(count) }, new(affordable), place);
        TRow[] rows = [.. result.Rows()];
        Spend(learn(rows, result.Progress));
        return result.Progress.Draws >= count ? rows : throw new WorkStoppedException();
    }

    public void Spend(Effort more) => Effort = Effort.Plus(more);

    public void Meet(double logLikelihood, ReadOnlySpan<double> z)
    {
        if (logLikelihood > (Best?.LogLikelihood ?? double.NegativeInfinity))
        {
            Best = new(logLikelihood, z.ToArray());
        }
    }

    /// <summary>For when the solver's accuracy has changed, and with it every log-likelihood.</summary>
    public void ForgetBest() => Best = null;
}
