using CD8Cluster.Inference;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Samplers.Smc;
using CD8Cluster.Inference.Samplers.Tempering;
using CD8Cluster.Inference.Samplers.Tempering.Donors;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

public class SeamTests
{
    // Each draw's value is the first number of its stream, so a row shows which stream it was given.
    [Fact]
    public void A_simulator_gets_a_stream_of_its_own_for_each_draw_and_condition_whatever_the_blocks()
    {
        Study study = MemoryRun.Toy(
            ["output y = 0"],
            "condition,day,y\na,1,0\nb,1,0",
            "[conditions.a]\n[conditions.b]\n[observe.y]\n[sampler]\ntolerance = 0.5"
        );
        StudyModel plain = study.Models[0];
        var model = new StudyModel("m", 1, plain.Problem, plain.Baseline, new() { Dynamics = new UniformNoise() });
        const int Draws = 20_000;
        double[] rows = Rows(Draws);
        Assert.Equal(rows, Rows(37));

        // Two independent uniforms lie within a quarter circle of radius 1/2 with probability π / 16.
        const double Share = Math.PI / 16;
        Assert.Equal(Share, rows.Length / 2.0 / Draws, 4.5 * Math.Sqrt(Share * (1 - Share) / Draws));

        double[] Rows(int blockSize)
        {
            var stage = new PriorDistanceStage("test", 0.5);
            IDrawMapper mapper = stage.Open(new(stage, model, study.Sampler, seed: 1))();
            return
            [
                .. Enumerable
                    .Range(0, Draws)
                    .Chunk(blockSize)
                    .SelectMany(block => mapper.Run(block[0], block.Length).Rows),
            ];
        }
    }

    [Fact]
    public void Every_kind_of_stage_is_read_back_as_it_was_written()
    {
        var reference = new Mixture([MixtureComponent.Standard(2)]);
        Stage[] stages =
        [
            new PriorDistanceStage("a", 2),
            new PriorDistanceStage("a", 2) { Screen = new(0.25, 0.3) },
            new PriorDistanceStage("a", 2) { IsRemade = true },
            new ScreenTrialStage("p", 2, 0.25),
            new ScreenTrialStage("p", 2, 0.25)
            {
                Given =
                [
                    [1, 2],
                ],
            },
            new KernelStage("b", 1, [1, 2], [0.5, 0.5]),
            new SmcStage("l", 1, [1, 2]) { Trained = [3], KeptRegardless = 4 },
            new PriorLikelihoodStage("c") { SimulatedData = [3], Limits = new(4, 5) },
            new MoveStage("d", 0.5, 3, [1], ParticleSet.Of([new(-1, [1, 2]), new(-2, [3, 4])])),
            new DonorMoveStage(
                "k",
                0.5,
                3,
                [1],
                ParticleSet.Of([new(-1, [1, 2]) { DonorLogLikelihoods = [-0.25, -0.75] }])
            ),
            new PriorLikelihoodStage("c") { Reference = reference },
            new MoveStage("d", 0.5, 3, [1], ParticleSet.Of([new(-1, [1, 2])]))
            {
                Reference = reference,
                Guides =
                [
                    [1, 2],
                    [3, 4],
                ],
            },
            new DonorImportanceStage("l", reference, [new(-1, [1, 2]) { DonorLogLikelihoods = [-1] }], 8),
            new ExploreStage(
                "m",
                Climbs.ToBestFit,
                4,
                [
                    [1, 2, -3],
                ]
            ),
            new RefineStage(
                "n",
                Climbs.ToBestFit with
                {
                    Record = -1,
                },
                [
                    [1, 2],
                    [3, 4],
                ],
                [0, -1]
            ),
            new PointStage(
                "o",
                [
                    [1, 2],
                ]
            ),
            new DataSetStage("e"),
            new DistanceTableStage("f", [1]),
            new AcceptanceTableStage("g", [1], [2]),
            new SobolStage("h", ["x", "y"], 9, 1, [0.5], IsMixed: true, 256),
            new TrajectoryStage("i", 1, ["x"], [0, 1], [2]),
            new ReadoutStage("j", ["x"], 3, [4]),
        ];
        Assert.Equal(StageCodec.Kinds.Order(), stages.Select(stage => stage.Kind).Distinct().Order());
        foreach (Stage stage in stages.Select(stage => stage with { Model = "m", Accuracy = new(1e-3) }))
        {
            Stage read = StageCodec.Decode(StageCodec.Encode(stage));
            Assert.IsType(stage.GetType(), read);
            Assert.Equal(StageCodec.Encode(stage).Digest, StageCodec.Encode(read).Digest);
        }
    }

    // Journals of released versions hold rows of this width.
    [Fact]
    public void A_move_row_counts_every_status_in_its_released_width()
    {
        Assert.Equal(23 + 2, MoveRow.Width(parameters: 2));
        Assert.Equal(MoveMenu.Count, ReferenceMover.Count);
        SolveStatus[] statuses = Enum.GetValues<SolveStatus>();
        Assert.InRange(statuses.Length, 1, MoveRow.MaxStatuses);
        var row = new MoveRow(new double[MoveRow.Width(2)]);
        foreach (SolveStatus status in statuses.SelectMany(status => Enumerable.Repeat(status, 1000 + (int)status)))
        {
            row.CountSolve(status);
        }

        Assert.All(statuses, status => Assert.Equal(status.IsFailure() ? 1000 + (int)status : 0, row.Failures(status)));
    }

    private sealed class UniformNoise : IDynamics, ISimulator, IBatchSolver
    {
        public string Name => "uniform";

        public int ParameterCount => 0;

        public int StateCount => 0;

        public int OutputCount => 1;

        public ISimulator Compile(OdeModel model, IReadOnlyList<string> parameters, SolverOptions options) => this;

        public ISimulator At(Accuracy accuracy) => this;

        public IBatchSolver CreateSolver(IReadOnlyList<double> times) => this;

        public void Solve(
            ReadOnlySpan<double> parameters,
            DrawStreams streams,
            Span<SolveStatus> statuses,
            IOutputObserver observer
        )
        {
            for (int draw = 0; draw < statuses.Length; draw++)
            {
                statuses[draw] = observer.Observe(draw, 0, [streams[draw].NextUniform()]);
            }
        }
    }
}
