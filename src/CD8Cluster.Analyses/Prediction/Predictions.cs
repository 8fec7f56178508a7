using CD8Cluster.Inference;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Analyses.Prediction;

/// <summary>
/// One model's bands for one output. <paramref name="WithNoise"/> is null where the study gives the output no noise.
/// </summary>
internal sealed record PredictedTrajectory(
    string Model,
    string Condition,
    string Output,
    double[] Times,
    Band[] Bands,
    Band[]? WithNoise,
    IReadOnlyList<Series> Observed
);

/// <summary>One measurement that could be made next.</summary>
internal sealed record Candidate(
    string Condition,
    string Output,
    double Time,
    bool NoiseIsAssumed,
    Discrimination Worth
);

/// <summary>What the posteriors predict. The candidates are in order, best first.</summary>
internal sealed record Predictions(
    IReadOnlyList<PredictedTrajectory> Trajectories,
    IReadOnlyList<Candidate> Candidates,
    IReadOnlyDictionary<string, FitCheck> Fits,
    IReadOnlyList<string> Warnings
)
{
    private const string TrajectoriesFile = "predictions.parquet";
    private const string CandidatesFile = "next-measurements.parquet";

    private const string DonorsFile = "donors.parquet";

    public IReadOnlyList<DonorFit> DonorFits { get; init; } = [];

    public IReadOnlyList<DonorSpread> DonorSpreads { get; init; } = [];

    /// <summary>Removes the files of an earlier posterior.</summary>
    public static void Delete(RunFolder folder)
    {
        File.Delete(folder[TrajectoriesFile]);
        File.Delete(folder[CandidatesFile]);
        File.Delete(folder[DonorsFile]);
    }

    public async Task WriteAsync(WritableRunFolder folder)
    {
        Row[] rows =
        [
            .. Trajectories.SelectMany(trajectory => trajectory.Times.Select((_, time) => new Row(trajectory, time))),
        ];
        await ParquetFiles.WriteAsync(
            folder[TrajectoriesFile],
            (Column[])
                [
                    Column.Of("model", rows, row => row.Trajectory.Model),
                    Column.Of("condition", rows, row => row.Trajectory.Condition),
                    Column.Of("output", rows, row => row.Trajectory.Output),
                    Column.Numbers("time", rows, row => row.Trajectory.Times[row.Time]),
                    Column.Of("draws", rows, row => (long)row.Trajectory.Bands[row.Time].Draws),
                    Column.Numbers("q025", rows, row => row.Trajectory.Bands[row.Time].Lower),
                    Column.Numbers("median", rows, row => row.Trajectory.Bands[row.Time].Median),
                    Column.Numbers("q975", rows, row => row.Trajectory.Bands[row.Time].Upper),
                    Column.Numbers("noisy_q025", rows, row => row.Trajectory.WithNoise?[row.Time].Lower),
                    Column.Numbers("noisy_median", rows, row => row.Trajectory.WithNoise?[row.Time].Median),
                    Column.Numbers("noisy_q975", rows, row => row.Trajectory.WithNoise?[row.Time].Upper),
                ]
        );
        await ParquetFiles.WriteAsync(
            folder[CandidatesFile],
            (Column[])
                [
                    new("rank", Candidates.Select((_, index) => index + 1L).ToArray()),
                    Column.Of("condition", Candidates, candidate => candidate.Condition),
                    Column.Of("output", Candidates, candidate => candidate.Output),
                    Column.Numbers("time", Candidates, candidate => candidate.Time),
                    Column.Numbers("bits", Candidates, candidate => candidate.Worth.Bits),
                    Column.Numbers("chance_right", Candidates, candidate => candidate.Worth.ChanceRight),
                    Column.Of("noise", Candidates, candidate => candidate.NoiseIsAssumed ? "assumed" : "fitted"),
                ]
        );
        if (DonorSpreads.Count > 0)
        {
            await WriteDonorsAsync(folder);
        }

        folder.Record([folder[TrajectoriesFile], folder[CandidatesFile], folder[DonorsFile]]);
    }

    private Task WriteDonorsAsync(RunFolder folder)
    {
        (DonorSpread Spread, DonorValue Own)[] rows =
        [
            .. DonorSpreads.SelectMany(spread => spread.Donors.Select(own => (spread, own))),
        ];
        Column[] columns =
        [
            Column.Of("model", rows, row => row.Spread.Model),
            Column.Of("quantity", rows, row => row.Spread.Quantity),
            Column.Of("donor", rows, row => row.Own.Donor),
            Column.Numbers("q025", rows, row => row.Own.Band.Lower),
            Column.Numbers("median", rows, row => row.Own.Band.Median),
            Column.Numbers("q975", rows, row => row.Own.Band.Upper),
            Column.Numbers("shrinkage", rows, row => row.Spread.Shrinkage),
        ];
        return ParquetFiles.WriteAsync(folder[DonorsFile], columns);
    }

    private sealed record Row(PredictedTrajectory Trajectory, int Time);
}
