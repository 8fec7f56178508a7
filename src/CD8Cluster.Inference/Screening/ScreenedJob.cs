using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Screening;

/// <summary>
/// One model's job of rejection. A long one is screened if a trial allows it, and made again without the screen if the
/// audit then fails. Every choice rests on counts of draws, so any number of threads makes the same.
/// </summary>
internal sealed class ScreenedJob(ModelWork model, PriorDistanceStage stage, bool mayScreen)
{
    // These are made before any screen, and show how long the job will be.
    private const int OpeningDraws = 4096;

    // Fewer would not pay for the trial.
    private const int LeastDraws = 40_000;

    private const string Unsafe =
        "the audit of its screen shows that over one acceptance in a thousand may have been lost. "
        + "Let the run finish, which makes its draws again, or start afresh with sampler.screen = false.";

    /// <summary>Null unless the last result was screened.</summary>
    public ScreenAudit? Audit { get; private set; }

    public IEnumerable<string> Warnings => Audit?.Passes() == false ? [Unsafe] : [];

    public async Task<JobResult<PosteriorRow>> RunAsync(JobLimits limits)
    {
        Audit = null;
        if (!mayScreen || limits.Draws < LeastDraws || !double.IsFinite(stage.Tolerance))
        {
            return await model.RunAsync(stage, limits);
        }

        PriorDistanceStage remade = stage with { IsRemade = true };
        if ((await model.RunAsync(remade, new(0))).Progress.Draws > 0)
        {
            return await model.RunAsync(remade, limits);
        }

        JobResult<PosteriorRow> opening = await model.RunAsync(stage, limits with { PauseAt = OpeningDraws });
        if (!IsLong(opening, limits) || await ScreenTrial.FindAsync(model, stage) is not { } trial)
        {
            return opening.IsDone ? opening : await model.RunAsync(stage, limits);
        }

        JobResult<PosteriorRow> screened = await model.RunAsync(stage with { Screen = trial.Screen }, limits);
        Audit = await trial.AuditAsync(model, screened);
        if (Audit.Passes() || !screened.IsDone)
        {
            return screened;
        }

        Audit = null;
        return await model.RunAsync(remade, limits);
    }

    private static bool IsLong(JobResult<PosteriorRow> opening, JobLimits limits)
    {
        int accepted = opening.Rows().TakeWhile(row => row.Draw < OpeningDraws).Count();
        return opening.Progress.Draws >= OpeningDraws
            && (double)limits.Rows * OpeningDraws >= (double)LeastDraws * accepted;
    }
}
