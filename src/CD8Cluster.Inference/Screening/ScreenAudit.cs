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

    public static ScreenAudit Of(double margin, IEnumerable<ScreenTrialRow> rows) =>
        rows.Aggregate(new ScreenAudit(margin, 0, 0, 0, 0), (audit, row) => audit.With(row));

    /// <summary>An estimate on the high side, since an error beyond the margin seldom decides a draw.</summary>
    public double ShareLost() =>
        Math.Max((double)BeyondMargin / Math.Max(1, Draws), (double)NearAndLost / Math.Max(1, NearData));

    public bool Passes() => ShareLost() < AllowedLoss;

    private ScreenAudit With(ScreenTrialRow row) =>
        new(
            Margin,
            Draws + 1,
            BeyondMargin + (row.Error <= Margin ? 0 : 1),
            NearData + (double.IsNaN(row.Overstatement) ? 0 : 1),
            NearAndLost + (row.Overstatement > Margin ? 1 : 0)
        );
}
