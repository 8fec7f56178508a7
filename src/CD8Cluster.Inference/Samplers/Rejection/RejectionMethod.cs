using CD8Cluster.Inference.Samplers.Adjusting;
using CD8Cluster.Inference.Samplers.Smc;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Validation;

namespace CD8Cluster.Inference.Samplers.Rejection;

internal sealed class RejectionMethod : ISamplerMethod
{
    private const long MaxRows = 100_000_000;
    private const long MaxKeptRows = MaxRows / 10;

    public string Name => "rejection";

    public string Title => "Rejection ABC";

    public string Phrase => "rejection ABC";

    public IReadOnlyList<string> Keys => ["draws", "keep", "adjust", "screen"];

    public bool AcceptsPriorDraws => true;

    public SamplerSettings ReadSettings(ISettingsTable table)
    {
        var settings = new RejectionSettings
        {
            MinAcceptance = SamplerKeys.MinAcceptance(table, 1e-8),
            Distance = SamplerKeys.Distance(table),
            DropEarly = SamplerKeys.DropEarly(table),
            Adjusts = SamplerKeys.Adjusts(table),
            // The default is not noted among the resolved settings, so released run folders keep their fingerprints.
            Screens = !table.Has("screen") || table.Flag("screen", true),
            Draws = table.Whole("draws", 1, SamplerKeys.MaxDraws),
            Keep = table.Number("keep", "a fraction above 0 and at most 1", share => share is > 0 and <= 1),
        };
        if (settings.Keep is not { } keep)
        {
            SamplerKeys.RefuseTrained(
                table,
                settings.Distance,
                "Use method = \"smc\" with draws = 100_000 and no tolerance, or give draws and keep."
            );
            settings = settings with { Tolerance = SamplerKeys.Tolerance(table) };
            long most = settings.Adjusts ? Adjustment.MaxRows : MaxRows;
            return settings.Draws is null ? settings with { Accept = SamplerKeys.Accept(table, 1, most) } : settings;
        }

        long draws = settings.Draws ?? throw table.Missing("draws", "1_000_000");
        long mostKept = settings.NeedsSummaries ? Adjustment.MaxRows : MaxKeptRows;
        return keep * draws <= mostKept
            ? settings
            : throw table.Wrong("keep", $"small enough to keep at most {mostKept} of the draws");
    }
}

internal sealed record RejectionSettings : SamplerSettings
{
    public override ISamplerMethod Method => SamplerMethods.Rejection;

    /// <summary>The share of the draws to keep, in place of a tolerance.</summary>
    public double? Keep { get; init; }

    /// <summary>Whether a rough solve may rule draws out. See <see cref="Screening.ScreenedJob"/>.</summary>
    public bool Screens { get; init; } = true;

    // Each data set keeps its nearest draws, as one tolerance would leave many with none.
    public override SamplerSettings ForValidation(ValidationSettings validation) =>
        this with
        {
            Tolerance = null,
            Draws = validation.Budget,
            Keep = Math.Min(1, (double)validation.Accept / validation.Budget),
            MaxDraws = long.MaxValue,
        };

    public override async Task<Fit> FitAsync(IReadOnlyList<ModelWork> models) =>
        Distance.IsTrained
            ? await new BudgetSampler(models, this, new KeepShare(Keep!.Value)).RunAsync()
            : Adjustment.IfWanted(this, models, await new RejectionSampler(models, this).RunAsync());
}
