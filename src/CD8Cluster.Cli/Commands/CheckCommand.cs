using System.CommandLine;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Reports;
using CD8Cluster.Reports.Summaries;
using CD8Cluster.Runs;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Cli.Commands;

internal static class CheckCommand
{
    private static readonly double[] Shares = [0.1, 0.01, 0.001];

    public static Command Create()
    {
        var arguments = new StudyArguments();
        Command command = arguments.AddTo(new("check", "Validate a study and estimate its cost, without running it."), runsJobs: false);
        command.SetAction(parsed =>
        {
            Study study = arguments.Load(parsed);
            if (study.Sampler is not { } sampler)
            {
                Terminal.Instance.Print("The study is valid. It has no data, so it serves for `cd8 sensitivity` but not for `cd8 run`.\n");
                return ExitCodes.Done;
            }

            Dictionary<string, double> tolerances = Preflight.Run(study, Terminal.Instance.Warn);
            CostEstimate[] costs = [.. study.Models.Select(model => CostEstimate.Of(study, model, tolerances[model.Name]))];
            Terminal.Instance.Print(TextTable.Render(
                ["model", "species", "parameters", "rtol", "µs a draw", .. Shares.Select(share => $"distance, best {share:0.#%}")],
                study.Models.Zip(costs, (model, cost) => (string[])
                [
                    model.Name, $"{model.Baseline.Equations.States.Count}", $"{model.Problem.Parameters.Count}", $"{tolerances[model.Name]:G2}", TextTable.Number(1e6 * cost.SecondsPerDraw, 2),
                    .. Shares.Select(share => TextTable.Number(cost.Distances.Skip((int)(share * cost.Distances.Length)).FirstOrDefault(double.NaN))),
                ])));
            Terminal.Instance.Print($"\nThe study is valid. {Cost(sampler, costs)}\n");
            Terminal.Instance.Warn(study.Models.Zip(costs).SelectMany(pair => Doubts(sampler, pair.Second).Select(doubt => $"{pair.First.Name}: {doubt}")));
            return ExitCodes.Done;
        });
        return command.WithExample("cd8 check demo/study.toml");
    }

    private static bool IsBarren(SamplerSettings sampler, CostEstimate cost) => sampler is { Method: SamplerMethod.Rejection, Tolerance: not null } && cost.Accepted == 0;

    private static string Cost(SamplerSettings sampler, CostEstimate[] costs)
    {
        // These samplers adapt as they go, so only the usual range of draws for each particle can be given.
        if (sampler.Method != SamplerMethod.Rejection)
        {
            (double fewest, double most) = sampler.Method == SamplerMethod.Smc ? (20, 500) : (100, 10_000);
            double seconds = sampler.Accept * costs.Sum(cost => cost.SecondsPerDraw);
            return $"At the usual {fewest:N0} to {most:N0} draws a particle, it takes {Duration.Show(fewest * seconds)} to {Duration.Show(most * seconds)} on one thread.";
        }

        (double draws, double time) = (costs.Sum(cost => cost.DrawsNeeded!.Value), costs.Sum(cost => cost.DrawsNeeded!.Value * cost.SecondsPerDraw));
        return $"It needs {(sampler.Draws is null && costs.Any(cost => IsBarren(sampler, cost)) ? "at least" : "about")} {TextTable.Number(double.Parse($"{draws:G2}", null))} draws: "
            + $"{Duration.Show(time)} on one thread, or {Duration.Show(time / Environment.ProcessorCount)} on this machine's {Environment.ProcessorCount}.";
    }

    private static IEnumerable<string> Doubts(SamplerSettings sampler, CostEstimate cost)
    {
        if (RunWarnings.Failures(cost.Trial, "and would count as not fitting") is { } failures)
        {
            yield return failures;
        }

        if (IsBarren(sampler, cost))
        {
            yield return $"none of {cost.Trial.Draws:N0} trial draws is within the tolerance of {sampler.Tolerance}; the smallest distance seen is {TextTable.Number(cost.Trial.Closest, 4)}. "
                + "Raise the tolerance, or use method = \"smc\".";
        }
    }
}
