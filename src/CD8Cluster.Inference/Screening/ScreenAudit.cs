namespace CD8Cluster.Inference.Screening;

/// <summary>How a screen did on draws that were also solved exactly. Run folders store it under these names.</summary>
/// <param name="Margin">By how much a rough solve had to miss the tolerance, for its draw to be ruled out.</param>
/// <param name="Draws">How many were audited. The margin was set on other draws.</param>
/// <param name="BeyondMargin">Those whose rough solve erred by more. No other can lose an acceptance.</param>
/// <param name="NearData">Those that noise could have brought within the tolerance.</param>
/// <param name="NearAndLost">Of these, the ones that the rough solve put further off by more than the margin.</param>
internal sealed record ScreenAudit(double Margin, long Draws, long BeyondMargin, long NearData, long NearAndLost)
{
    /// <summary>The share of acceptances that a screen may lose.</summary>
    public const double AllowedLoss = 1e-3;

    /// <summary>How many accepted draws were audited too. They show the errors where the posterior lies.</summary>
    public long Accepted { get; init; }

    public long AcceptedBeyondMargin { get; init; }

    public static ScreenAudit Of(double margin, IEnumerable<ScreenTrialRow> rows) =>
        rows.Aggregate(new ScreenAudit(margin, 0, 0, 0, 0), (audit, row) => audit.With(row));

    /// <summary>An estimate on the high side, since an error beyond the margin seldom decides a draw.</summary>
    public double ShareLost() =>
        Math.Max(
            Share(BeyondMargin, Draws),
            Math.Max(Share(NearAndLost, NearData), Share(AcceptedBeyondMargin, Accepted))
        );

    public bool Passes() => ShareLost() < AllowedLoss;

    public ScreenAudit WithAccepted(IReadOnlyList<ScreenTrialRow> rows) =>
        this with
        {
            Accepted = rows.Count,
            AcceptedBeyondMargin = rows.Count(IsBeyondMargin),
        };

    private static double Share(long part, long whole) => (double)part / Math.Max(1, whole);

    // An error that is NaN counts too.
    private bool IsBeyondMargin(ScreenTrialRow row) => !(row.Error <= Margin);

    private ScreenAudit With(ScreenTrialRow row) =>
        new(
            Margin,
            Draws + 1,
            BeyondMargin + (IsBeyondMargin(row) ? 1 : 0),
            NearData + (double.IsNaN(row.Overstatement) ? 0 : 1),
            NearAndLost + (row.Overstatement > Margin ? 1 : 0)
        );
}
