using System.CommandLine;
using CD8Cluster.Actors.Events;
using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Checks;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Reports.Text;
using CD8Cluster.Runs;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Cli.Commands;

internal static class CheckCommand
{
    // Fewer draws than this may well miss a tolerance that is within reach.
    private const int TellingDraws = 50;

    private static readonly double[] Shares = [0.1, 0.01, 0.001];

    public static Command Create()
    {
        var arguments = new StudyArguments();
        Command command = arguments.AddTo(
            new("check", "Validate a study and estimate its cost, without running it."),
            runsJobs: false
        );
        command.SetAction(parsed => Check(arguments.Load(parsed)));
        return command.WithExample("cd8 check demo/study.toml");
    }

    private static int Check(Study study)
    {
        if (study.Sampler is not { } sampler)
        {
            Terminal.Instance.Print(
                "The study is valid. It has no data, so it serves for `cd8 sensitivity` but not for `cd8 run`.\n"
            );
            return ExitCodes.Done;
        }

        Terminal.Instance.Print(study.Data is { } data ? DataText.Write(data) : "");
        using var programs = new OpenPrograms(study.Programs, Terminal.Instance);
        TrialFindings trial = Preflight.Run(study);
        Terminal.Instance.Warn(trial.Warnings);
        CostEstimate[] costs = [.. study.Models.Select(model => Estimate(study, model, trial))];
        string[] headings =
        [
            "model",
            "species",
            "parameters",
            "rtol",
            "µs a draw",
            .. Shares.Select(share => $"distance, best {share:0.#%}"),
        ];
        Terminal.Instance.Print(
            TextTable.Render(
                headings,
                study.Models.Zip(costs, (model, cost) =>
                    Row(model, cost, trial.Accuracies[model.Name].RelativeTolerance)
                )
            )
        );
        foreach ((StudyModel model, CostEstimate cost) in study.Models.Zip(costs).Where(own => own.First.IsCostly))
        {
            string requests = RunEvent.Plural(model.Compiled.Subjects.Count, "request");
            Terminal.Instance.Print(
                $"\nA draw of {model.Name} is {requests} to its program, and takes "
                    + $"{NumberText.Number(cost.SecondsPerDraw, 2)} s: the mean of {cost.Trial.Draws:N0}.\n"
            );
        }

        Terminal.Instance.Print($"\nThe study is valid. {Cost(sampler, costs)}\n");
        foreach ((StudyModel model, CostEstimate cost) in study.Models.Zip(costs))
        {
            Terminal.Instance.Warn(Doubts(sampler, cost).Select(doubt => $"{model.Name}: {doubt}"));
        }

        return ExitCodes.Done;
    }

    private static CostEstimate Estimate(Study study, StudyModel model, TrialFindings trial)
    {
        using var turn = new ProgramTurn(CancellationToken.None);
        var cost = CostEstimate.Of(study, model, trial.Accuracies[model.Name]);
        foreach (Complaint complaint in turn.Complaints)
        {
            Terminal.Instance.Emit(new DrawFailed(model.Name, Worker: null, complaint, IsFirst: true));
        }

        return cost;
    }

    private static string[] Row(StudyModel model, CostEstimate cost, double relativeTolerance)
    {
        IEnumerable<double> distances = Shares.Select(share =>
            model.IsCostly && share * cost.Distances.Length < 1
                ? double.NaN
                : cost.Distances.Skip((int)(share * cost.Distances.Length)).FirstOrDefault(double.NaN)
        );
        return
        [
            model.Name,
            model.IsCostly ? "-" : $"{model.Baseline.Equations.States.Count(state => state.IsSpecies)}",
            $"{model.Problem.Parameters.Count}",
            model.IsCostly ? "-" : $"{relativeTolerance:G2}",
            NumberText.Number(1e6 * cost.SecondsPerDraw, 2),
            .. distances.Select(distance => NumberText.Number(distance)),
        ];
    }

    private static bool AcceptsNothing(SamplerSettings sampler, CostEstimate cost) =>
        sampler.FixedTolerance is not null && cost.Accepted == 0;

    private static string Cost(SamplerSettings sampler, CostEstimate[] costs)
    {
        if (sampler.Draws is null && sampler.Method.DrawsPerParticle is var (min, max))
        {
            double seconds = sampler.Accept * costs.Sum(cost => cost.SecondsPerDraw);
            return $"At the usual {min:N0} to {max:N0} draws a particle, it takes "
                + $"{Duration.Show(min * seconds)} to {Duration.Show(max * seconds)} on one thread.";
        }

        double draws = costs.Sum(cost => cost.DrawsNeeded!.Value);
        double time = costs.Sum(cost => cost.DrawsNeeded!.Value * cost.SecondsPerDraw);
        string about = sampler.Draws is null && costs.Any(cost => AcceptsNothing(sampler, cost)) ? "at least" : "about";
        return $"It needs {about} {NumberText.Number(double.Parse($"{draws:G2}", null))} draws: "
            + $"{Duration.Show(time)} on one thread, or {Duration.Show(time / Environment.ProcessorCount)} on this "
            + $"machine's {Environment.ProcessorCount}.";
    }

    private static IEnumerable<string> Doubts(SamplerSettings sampler, CostEstimate cost)
    {
        foreach (string failures in FailedSolvesCheck.Describe(cost.Trial, "and would count as not fitting"))
        {
            yield return failures;
        }

        if (AcceptsNothing(sampler, cost) && cost.Trial.Draws >= TellingDraws)
        {
            yield return $"none of {cost.Trial.Draws:N0} trial draws is within the tolerance of "
                + $"{sampler.Tolerance}; the smallest distance seen is {NumberText.Number(cost.Trial.Closest, 4)}. "
                + "Raise the tolerance, or use method = \"smc\".";
        }
    }
}
