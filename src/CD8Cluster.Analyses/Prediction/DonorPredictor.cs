using CD8Cluster.Analyses.Posteriors;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation;

namespace CD8Cluster.Analyses.Prediction;

/// <summary>One donor's own curve for one observed output, and its measurements.</summary>
internal sealed record DonorFit(string Donor, PredictedTrajectory Trajectory);

/// <summary>
/// Follows donors through time with their own values, as many as <paramref name="maxSolves"/> allow for a condition.
/// </summary>
internal sealed class DonorPredictor(ModelWork work, PosteriorSample posterior, Accuracy accuracy, int maxSolves)
{
    public const int MaxDonors = 48;

    private const int MaxDraws = 200;
    private const int MinDraws = 40;

    private readonly Problem problem = work.Model.Problem;
    private readonly DonorSample sample = new(work.Model.Problem, posterior);
    private int donorsLeft = MaxDonors;

    public DonorSpread[] Spreads => sample.Summarise(work.Model.Name);

    /// <summary>
    /// The first donors of an experiment, until <see cref="MaxDonors"/> are done. Null if the run is stopped.
    /// </summary>
    public async Task<DonorFit[]?> FollowAsync(int place, double[] times)
    {
        Experiment experiment = problem.Experiments[place];
        Subject[] subjects = [.. experiment.Subjects.Take(Math.Min(donorsLeft, maxSolves / MinDraws))];
        donorsLeft -= subjects.Length;
        if (subjects.Length == 0)
        {
            return [];
        }

        int[] draws = PosteriorSample.Spaced(sample.Count, Math.Min(MaxDraws, maxSolves / subjects.Length));
        double[] inputs = [.. subjects.SelectMany(subject => draws.SelectMany(draw => sample.Inputs(draw, subject)))];
        string[] names = [.. Trajectory.Of(experiment, []).Select(trajectory => trajectory.Name)];
        var stage = new TrajectoryStage($"donors-{place + 1}", place, names, times, inputs) { Accuracy = accuracy };
        JobResult<TrajectoryRow> job = await work.RunAsync(stage, new(subjects.Length * draws.Length));
        if (!job.IsDone)
        {
            return null;
        }

        var solved = new TrajectorySample(stage.Plan(work.Model), job, work.KeyFor(stage.Label));
        return [.. solved.Plan.Trajectories.SelectMany(trajectory => Reduce(experiment, subjects, solved, trajectory))];
    }

    private IEnumerable<DonorFit> Reduce(
        Experiment experiment,
        Subject[] subjects,
        TrajectorySample solved,
        Trajectory trajectory
    )
    {
        double[] times = solved.Plan.Times;
        double[][] values = [.. times.Select((_, time) => solved.Values(trajectory, time))];
        int draws = solved.Count / subjects.Length;
        foreach ((int index, Subject subject) in subjects.Index())
        {
            string donor = problem.Donors.Members[subject.Donor!.Value].Name;
            Band[] bands = Array.ConvertAll(values, all => Band.Of(all.AsSpan(index * draws, draws)));
            Series[] own =
            [
                .. trajectory.Observed.Select(series =>
                    series with
                    {
                        Points = [.. series.Points.Where(point => point.Donor == donor)],
                    }
                ),
            ];
            if (own.Any(series => series.Points.Count > 0))
            {
                yield return new(
                    donor,
                    new(work.Model.Name, experiment.Condition, trajectory.Name, times, bands, null, own)
                );
            }
        }
    }
}
