using CD8Cluster.Inference;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Studies.RunFolders;

namespace CD8Cluster.Reports.Analyses;

/// <summary>One model's bands for one output. <paramref name="WithNoise"/> is null where the study gives the output no noise.</summary>
internal sealed record PredictedCourse(string Model, string Condition, string Output, double[] Times, Band[] Bands, Band[]? WithNoise, IReadOnlyList<Series> Observed);

/// <summary>One measurement that could be made next.</summary>
internal sealed record Candidate(string Condition, string Output, double Time, bool NoiseIsAssumed, Discrimination Worth);

/// <summary>What the posteriors predict. The candidates are in order, best first.</summary>
internal sealed record Predictions(IReadOnlyList<PredictedCourse> Courses, IReadOnlyList<Candidate> Candidates, IReadOnlyDictionary<string, FitCheck> Fits, IReadOnlyList<string> Warnings)
{
    private const string CoursesFile = "predictions.parquet", CandidatesFile = "next-measurements.parquet";

    /// <summary>Removes the files of an earlier posterior.</summary>
    public static void Delete(RunFolder folder)
    {
        File.Delete(folder[CoursesFile]);
        File.Delete(folder[CandidatesFile]);
    }

    public async Task WriteAsync(RunFolder folder)
    {
        Row[] rows = [.. Courses.SelectMany(course => course.Times.Select((_, time) => new Row(course, time)))];
        await ParquetFiles.WriteAsync(folder[CoursesFile], (Column[])
        [
            Column.Of("model", rows, row => row.Course.Model),
            Column.Of("condition", rows, row => row.Course.Condition),
            Column.Of("output", rows, row => row.Course.Output),
            Column.Numbers("time", rows, row => row.Course.Times[row.Time]),
            Column.Of("draws", rows, row => (long)row.Course.Bands[row.Time].Draws),
            Column.Numbers("q025", rows, row => row.Course.Bands[row.Time].Lower),
            Column.Numbers("median", rows, row => row.Course.Bands[row.Time].Median),
            Column.Numbers("q975", rows, row => row.Course.Bands[row.Time].Upper),
            Column.Numbers("noisy_q025", rows, row => row.Course.WithNoise?[row.Time].Lower),
            Column.Numbers("noisy_median", rows, row => row.Course.WithNoise?[row.Time].Median),
            Column.Numbers("noisy_q975", rows, row => row.Course.WithNoise?[row.Time].Upper),
        ]);
        await ParquetFiles.WriteAsync(folder[CandidatesFile], (Column[])
        [
            new("rank", Candidates.Select((_, index) => index + 1L).ToArray()),
            Column.Of("condition", Candidates, candidate => candidate.Condition),
            Column.Of("output", Candidates, candidate => candidate.Output),
            Column.Numbers("time", Candidates, candidate => candidate.Time),
            Column.Numbers("bits", Candidates, candidate => candidate.Worth.Bits),
            Column.Numbers("chance_right", Candidates, candidate => candidate.Worth.ChanceRight),
            Column.Of("noise", Candidates, candidate => candidate.NoiseIsAssumed ? "assumed" : "fitted"),
        ]);
    }

    private sealed record Row(PredictedCourse Course, int Time);
}
