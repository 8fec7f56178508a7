using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Models;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>Finds one model's maximum likelihood within the ranges of its priors.</summary>
internal sealed class Fitter(ModelWork model, FitRequest request, long maxDraws)
{
    private const int MaxPolished = 16;
    private const double SolverSlack = 0.02;

    // So far out, a bounded prior's value is its bound to rounding.
    private const double AtBound = 8;

    // A weak pull of the prior goes first. See Climbs.ToBestFit.
    private static readonly double[] SearchWeights = [1, 1e-2, 1e-5];

    private readonly JobSequence jobs = new(model, maxDraws) { Accuracy = Multistart.AccuracyFor(model) };
    private readonly List<string> warnings = [];
    private readonly List<Profile> profiles = [];

    public async Task<FitResult> RunAsync()
    {
        int size = model.Problem.Prior.ParameterCount;
        var search = new Multistart(jobs, SearchWeights, size == 0 ? 1 : request.Starts);
        int[] profiled = [.. Enumerable.Range(0, size).Where(i => request.Profiled.Contains(NameOf(i)))];
        double searchShare = profiled.Length > 0 ? 0.5 : 0.9;
        try
        {
            await search.RunAsync("fit", new(0, searchShare, "searching"));
            if (search.Found.Length == 0)
            {
                warnings.Add(
                    $"none of its {search.Rows.Count:N0} starts gave the data any likelihood. "
                        + "Check its outputs and noise, or raise --starts."
                );
                return Result(search, isComplete: true);
            }

            var checking = new JobPlace(searchShare, searchShare + 0.1, "refining the best fits");
            await PolishAsync(search.Found, checking);
            profiles.AddRange(await ProfileAsync(profiled, new(checking.To, 1, "profiling")));
            await QuestionAsync(search, checking);
            return Result(search, isComplete: true);
        }
        catch (WorkStoppedException)
        {
            warnings.Add("its search was stopped, so this is only the best fit so far.");
            return Result(search, isComplete: false);
        }
    }

    private string NameOf(int parameter) => model.Model.Problem.Parameters[parameter].Name;

    private double[] ValuesOf(ReadOnlySpan<double> z)
    {
        double[] values = new double[z.Length];
        for (int i = 0; i < z.Length; i++)
        {
            values[i] = model.Problem.Prior[i].FromNormal(z[i]);
        }
        return values;
    }

    // The search's solves are rough, so only what is found again at a tight tolerance counts.
    private async Task PolishAsync(Optimum[] found, JobPlace place)
    {
        double[][] points =
        [
            .. found
                .Take(model.Model.IsCostly ? 1 : MaxPolished)
                .Where(own => own.Best.Height > found[0].Best.Height - 10)
                .Select(own => own.Best.Z.ToArray()),
        ];
        Accuracy tight = model.IsAccuracyStated ? model.Accuracy : PosteriorAccuracy.Tight;
        await jobs.PolishAsync(new("fit-polish", Climbs.ToBestFit, points), tight, place);
    }

    // A profile can pass through a better fit than the search found, and is then drawn again from there.
    private async Task<Profile[]> ProfileAsync(int[] parameters, JobPlace place)
    {
        BestPoint best = jobs.Best!;
        Profile[] drawn = await new Profiler(jobs, best).RunAsync("profile", parameters, place);
        if (jobs.Best!.LogLikelihood <= best.LogLikelihood + Optima.SameHeight)
        {
            return drawn;
        }

        await jobs.ClimbAsync(new RefineStage("fit-polish-again", Climbs.ToBestFit, [jobs.Best.Z]), place);
        warnings.Add(
            $"a profile found a better fit than the search, by {jobs.Best.LogLikelihood - best.LogLikelihood:F2}. "
                + "That fit is shown, but a still better one may exist. Raise --starts."
        );
        return await new Profiler(jobs, jobs.Best).RunAsync("profile-again", parameters, place);
    }

    private async Task QuestionAsync(Multistart search, JobPlace place)
    {
        BestPoint best = jobs.Best!;
        int finds = search.Finds;
        if (finds < Multistart.FewFinds && best.Z.Length > 0)
        {
            warnings.Add(
                $"only {finds} of {search.Rows.Count:N0} starts found its best fit, "
                    + "so a better one may exist. Raise --starts."
            );
        }

        RefineStage again = RefineStage.Evaluating("fit-exact", [best.Z]) with { Accuracy = PosteriorAccuracy.Exact };
        double change = (await jobs.ClimbAsync(again, place))[0].LogLikelihood - best.LogLikelihood;
        if (!(Math.Abs(change) <= SolverSlack))
        {
            string effect = double.IsFinite(change) ? $"changes the log-likelihood by {change:G3}" : "fails";
            warnings.Add(
                $"at its best fit, a much tighter solve {effect}. Set a smaller solver.rtol, or raise solver.max_steps."
            );
        }

        await QuestionBoundsAsync(best, place);
    }

    // A parameter is at a bound if it is near one, and the fit is no worse on it.
    private async Task QuestionBoundsAsync(BestPoint best, JobPlace place)
    {
        int[] near =
        [
            .. Enumerable.Range(0, best.Z.Length).Where(i => Math.Abs(best.Z[i]) > 2 && double.IsFinite(BoundOf(i))),
        ];
        double[][] pushed =
        [
            .. near.Select(own =>
                best.Z.Select((z, i) => i == own ? Math.CopySign(Math.Max(AtBound, Math.Abs(z)), z) : z).ToArray()
            ),
        ];
        ClimbRow[] rows =
            near.Length == 0 ? [] : await jobs.ClimbAsync(RefineStage.Evaluating("fit-bounds", pushed), place);
        string[] names =
        [
            .. from pair in near.Zip(rows)
            where pair.Second.LogLikelihood > best.LogLikelihood - 1e-3
            select $"{NameOf(pair.First)} at {BoundOf(pair.First):G6}",
        ];
        if (names.Length > 0)
        {
            warnings.Add(
                $"its best fit is on the edge of the priors: {string.Join(", ", names)}. "
                    + "A value beyond may fit better. Widen the prior, unless no such value is possible."
            );
        }

        double BoundOf(int parameter)
        {
            PriorSpec spec = model.Problem.Prior[parameter].Spec;
            return best.Z[parameter] > 0 ? spec.Range.High : spec.Range.Low;
        }
    }

    private FitResult Result(Multistart search, bool isComplete)
    {
        IEnumerable<FoundOptimum> optima = search.Found.Select(own => new FoundOptimum(
            own.Best.LogLikelihood,
            own.Climbs.Count,
            own.FoundAfresh,
            ValuesOf(own.Best.Z)
        ));
        return new(model.Model, jobs.Effort, isComplete)
        {
            BestLogLikelihood = jobs.Best?.LogLikelihood ?? double.NegativeInfinity,
            Parameters = ValuesOf(jobs.Best?.Z ?? []),
            Starts = search.Rows.Count,
            Optima = [.. optima],
            SortedEnds = [.. search.Rows.Select(row => row.LogLikelihood).Where(double.IsFinite).OrderDescending()],
            Profiles = profiles,
            Warnings = warnings,
        };
    }
}
