using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Screening;

/// <summary>
/// A screen that has been shown to be safe and worth its cost. One job serves twice: its first draws set the margin,
/// and all later ones audit it.
/// </summary>
internal sealed record ScreenTrial(ScreenTrialStage Stage, Screen Screen, ScreenAudit Audit)
{
    private const int MarginDraws = 1024;

    // Enough that none beyond the margin puts their share below the allowed loss, with 95% confidence.
    private const int LeastAudited = 3072;
    private const int MostAudited = 1 << 20;
    private const int MostAcceptedAudited = 1000;

    // With this many near the data, a region that holds one in a hundred of them is seen, with 95% confidence.
    private const int WantedNearData = 300;

    // The audit grows from the first of these shares of all draws to the second, while too few are near the data.
    private const double LeastShareAudited = 1.0 / 256;
    private const double MostShareAudited = 1.0 / 32;

    // The margin, as a multiple of the largest error seen, and its limits as shares of the tolerance.
    private const double Safety = 2;
    private const double LeastMargin = 0.15;
    private const double MostMargin = 0.5;

    // A screen that leaves more than this share of the draws to the exact solver saves too little.
    private const double MostPassed = 0.25;

    private static readonly double[] RoughTolerances = [0.25, 0.03, 0.004];

    /// <summary>Null if no screen will do, or if the run is stopped first.</summary>
    public static async Task<ScreenTrial?> FindAsync(ModelWork model, PriorDistanceStage main)
    {
        foreach ((int rung, double roughTolerance) in RoughTolerances.Index())
        {
            var stage = new ScreenTrialStage($"{main.Label}-screen-{rung}", main.Tolerance, roughTolerance);
            JobResult<ScreenTrialRow> result = await model.RunAsync(stage, new(MarginDraws + LeastAudited));
            ScreenTrialRow[] rows = [.. result.Rows().Take(MarginDraws + LeastAudited)];
            if (!result.IsDone || rows.Count(row => row.Passes) > MostPassed * rows.Length)
            {
                return null;
            }

            double largestError = rows.Take(MarginDraws).Max(row => row.Error);
            double margin = Math.Max(Safety * largestError, LeastMargin * main.Tolerance);
            var audit = ScreenAudit.Of(margin, rows.Skip(MarginDraws));
            if (margin <= MostMargin * main.Tolerance && audit.Passes())
            {
                return new(stage, new(roughTolerance, margin), audit);
            }
        }

        return null;
    }

    /// <summary>Audits more prior draws, in proportion to those screened, and then the first that were accepted.</summary>
    public async Task<ScreenAudit> AuditAsync(ModelWork model, JobResult<PosteriorRow> screened)
    {
        ScreenAudit audit = await AuditPriorAsync(model, screened.Progress.Draws);
        if (!screened.IsDone || screened.Progress.Rows == 0)
        {
            return audit;
        }

        double[][] accepted = [.. screened.Rows().Take(MostAcceptedAudited).Select(row => row.Parameters.ToArray())];

        ScreenTrialStage stage = Stage with { Label = $"{Stage.Label}-accepted-{accepted.Length}", Given = accepted };
        JobResult<ScreenTrialRow> result = await model.RunAsync(stage, new(accepted.Length));
        return audit.WithAccepted([.. result.Rows()]);
    }

    private async Task<ScreenAudit> AuditPriorAsync(ModelWork model, long screened)
    {
        double forNearData = (double)LeastAudited * WantedNearData / Audit.NearData;
        double inProportion = Math.Clamp(forNearData, LeastShareAudited * screened, MostShareAudited * screened);
        int wanted = (int)Math.Min(inProportion, MostAudited);
        if (wanted <= LeastAudited)
        {
            return Audit;
        }

        JobResult<ScreenTrialRow> result = await model.RunAsync(Stage, new(MarginDraws + wanted));
        return ScreenAudit.Of(Screen.Margin, result.Rows().Skip(MarginDraws).Take(wanted));
    }
}
