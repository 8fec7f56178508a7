using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

/// <summary>Studies of random models, in which each donor is a history of its own.</summary>
public class RandomModelTests
{
    private const string Coin = "p ~ uniform(0, 1)\nspecies X = 1\nX -> ; -log(p) * X";
    private const string Exact = "models.m0.dynamics=exact";

    // Two of five cells are alive on day 1.
    private const string Five = "donor,day,X\nA,1,0\nB,1,1\nC,1,0\nD,1,1\nE,1,0";
    private const string Matched = "[observe.X]\n[sampler]\ntolerance = 0.5\naccept = 1500\n";

    [Theory]
    [Trait("Tier", "Slow")]
    [InlineData("rejection")]
    [InlineData("smc")]
    public async Task The_wells_agree_with_the_master_equation(string method)
    {
        string path = Path.Combine(Paths.Root, "tests", "CD8Cluster.Tests", "Problems", "wells", "study.toml");
        Study study = MemoryRun.Load(path, null, $"sampler.method={method}", "sampler.accept=600");
        Summary answer = (await MemoryRun.SummariseAsync(study)).Answer;
        JsonArray references = JsonNode.Parse(File.ReadAllText(Paths.Reference("wells.json")))!["models"]!.AsArray();
        foreach ((ModelSummary model, JsonNode? reference) in answer.Models.Zip(references))
        {
            Assert.InRange(model.EffectiveSize, 200, 600 + 1e-6);
            double error = 4.5 / Math.Sqrt(model.EffectiveSize);
            Assert.Equal(Math.Log((double)reference!["evidence"]!), model.Evidence.Log, error);
            foreach (ParameterSummary parameter in model.Parameters)
            {
                JsonNode expected = reference["parameters"]![parameter.Name]!;
                double sd = (double)expected["sd"]!;
                Assert.Equal((double)expected["mean"]!, parameter.Mean, error * sd);
                Assert.Equal(sd, parameter.Sd, error * sd);
            }
        }
    }

    // The evidence of one order is B(3, 4) = 1 / 60, and there are ten orders.
    [Theory]
    [InlineData(Five, "euclidean", 1.0 / 60)]
    [InlineData(Five, "ranked", 1.0 / 6)]
    [InlineData("day,X\n1,0\n1,1\n1,0\n1,1\n1,0", "ranked", 1.0 / 6)]
    public async Task Donors_are_independent_and_ranked_together(string data, string distance, double evidence)
    {
        Study study = MemoryRun.Toy([Coin], data, Matched, Exact, $"sampler.distance={distance}");
        ModelSummary model = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        Assert.Equal(Math.Log(evidence), model.Evidence.Log, 4.5 / Math.Sqrt(1500));
        Assert.Equal(3.0 / 7, model.Parameters[0].Mean, 4.5 * 0.175 / Math.Sqrt(1500));
    }

    // One cell that is alive on days 1 and 2 has the chance p², and two cells have p³.
    [Theory]
    [InlineData("", 1.0 / 3, "as one random history")]
    [InlineData("[columns]\npaired = false\n", 1.0 / 4, null)]
    public async Task A_table_without_donors_is_one_history_unless_it_is_unpaired(
        string columns,
        double evidence,
        string? said
    )
    {
        Study study = MemoryRun.Toy([Coin], "day,X\n1,1\n2,1", columns + Matched, Exact);
        Assert.Equal(
            said is not null,
            study.Account.Any(line => line.Contains("as one random history", StringComparison.Ordinal))
        );
        Assert.Equal(
            Math.Log(evidence),
            (await MemoryRun.FitAsync(study)).Models[0].Evidence.Log,
            4.5 / Math.Sqrt(1500)
        );
    }

    [Theory]
    [InlineData(9)]
    [InlineData(70)]
    public async Task Dropping_a_draw_before_its_last_donor_changes_no_row(int donors)
    {
        string data =
            "donor,day,X\n"
            + string.Concat(
                Enumerable
                    .Range(0, donors)
                    .Select(donor => $"d{donor},1,{3 + (donor % 5)}\nd{donor},2,{2 + (donor % 9)}\n")
            );
        double[] expected = await RowsAsync(8192, "sampler.early_rejection=false");
        Assert.Equal(expected, await RowsAsync(37, "solver.vector_bits=128"));

        async Task<double[]> RowsAsync(int blockSize, string setting)
        {
            Study study = MemoryRun.Toy(
                ["k ~ uniform(0, 20)\nspecies X\n-> X ; k\nX -> ; X"],
                data,
                $"[observe.X]\nnoise = 'normal'\nsd = 1\n[sampler]\ndistance = 'ranked'\naccept = 30\ntolerance = {1.5 * Math.Sqrt(donors)}",
                Exact,
                setting
            );
            return MemoryRun.Numbers((await MemoryRun.FitAsync(study, blockSize)).Models[0]);
        }
    }

    // With no reaction that can happen, the two differ only in how their donors are solved and ranked.
    [Fact]
    public async Task A_random_model_and_an_ODE_are_held_to_one_distance()
    {
        const string Model = "level ~ uniform(0, 6)\nspecies X\nX -> ; X\noutput y = level + X";
        Study study = MemoryRun.Toy(
            [Model, Model],
            "donor,day,y\nA,1,4\nB,1,1\nC,1,2.5\nA,2,2\nB,2,3\nC,2,4",
            "[observe.y]\nnoise = 'normal'\nsd = 1\n[sampler]\ndistance = 'ranked'\ntolerance = 1.5\naccept = 3000",
            Exact
        );
        Fit fit = await MemoryRun.FitAsync(study);
        Assert.Equal(fit.Models[0].Evidence.Log, fit.Models[1].Evidence.Log, 4.5 * Math.Sqrt(2.0 / 3000));
    }

    [Fact]
    public async Task Extinction_under_log_noise_is_far_from_the_data_and_no_failure()
    {
        Study study = MemoryRun.Toy(
            [Coin],
            "donor,day,X\nA,1,1\nB,1,1",
            "[observe.X]\nnoise = 'lognormal'\nsd = 0.1\n[sampler]\ndistance = 'ranked'\ntolerance = 5\naccept = 1500",
            Exact
        );
        ModelSummary model = (await MemoryRun.SummariseAsync(study)).Answer.Models[0];
        Assert.Equal(0, model.Failed);
        Assert.Equal(Math.Log(1.0 / 3), model.Evidence.Log, 4.5 / Math.Sqrt(1500));
    }

    [Fact]
    public void The_likelihood_is_refused_with_the_reason()
    {
        BadInputException refusal = Assert.Throws<BadInputException>(() =>
            MemoryRun.Toy([Coin], Five, "[observe.X]\nnoise = 'poisson'\n[sampler]\nmethod = 'likelihood'", Exact)
        );
        Assert.Contains(
            "is random, so one solve does not give its likelihood",
            refusal.Message,
            StringComparison.Ordinal
        );
    }
}
