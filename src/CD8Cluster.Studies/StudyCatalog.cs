using System.Collections.Concurrent;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Prediction;
using CD8Cluster.Inference.Randomness;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Sensitivity;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies;

/// <summary>Turns the bytes of a job into kernels. This is the one list of the kinds of work that a worker can do.</summary>
internal sealed class StudyCatalog : IJobCatalog
{
    private const int MostStudies = 16;

    private readonly OrderedDictionary<string, Lazy<Study>> studies = [];
    private readonly ConcurrentDictionary<(string, string), ulong> probes = [];

    /// <summary>Offers a study that this process has loaded already, so that it is not compiled twice.</summary>
    public void Add(Study study) => Find(study.Blob, () => study);

    public IJobProgram Open(Blob study, Blob stage)
    {
        Study loaded = Find(study, () => StudyLoader.Load(StudyInputs.From(study))).Value;
        var work = Stage.From(stage);
        StudyModel model = loaded.Models.Single(candidate => candidate.Name == work.Model);
        return new Program(Kernels(loaded, model, work, StreamKey.For(loaded.Seed, model.Name, work.Label)), () => probes.GetOrAdd((study.Digest, model.Name), _ => BitProbe.Digest(model.Compiled)));
    }

    private static Func<IDrawKernel> Kernels(Study study, StudyModel model, Stage stage, StreamKey key)
    {
        switch (stage.Kind)
        {
            case RejectionKernel.Kind:
                return () => new RejectionKernel(Problem(), Rule(), key);
            case SmcKernel.Kind:
                var proposal = new SmcProposal(stage.Numbers["points"], stage.Numbers["weights"], model.Problem.Parameters.Count);
                return () => new SmcKernel(Problem(), Rule(), key, proposal);
            case PriorLikelihoodKernel.Kind:
                return () => new PriorLikelihoodKernel(Problem(), key);
            case MoveKernel.Kind:
                var plan = new MovePlan(stage, model.Problem.Parameters.Count);
                return () => new MoveKernel(Problem(), key, plan);
            case DataSetKernel.Kind:
                return () => new DataSetKernel(Problem(), key, study.RequireSampler().Ranked);
            case NearnessKernel.Kind:
                return () => new NearnessKernel(Problem(), key, study.RequireSampler().Ranked, stage);
            case SobolKernel.Kind:
                var sobol = new SobolPlan(model.Problem, model.Baseline, model.Solver, stage, key);
                return () => new SobolKernel(sobol);
            case CourseKernel.Kind:
                var courses = new CoursePlan(model.Problem, model.Solver, stage);
                return () => new CourseKernel(courses);
            default:
                throw new InvalidDataException($"This version has no job of the kind '{stage.Kind}'.");
        }

        CompiledProblem Problem() => stage.Numbers.TryGetValue("data", out double[]? data) ? model.Compiled.At(stage.RelativeTolerance).With(data) : model.Compiled.At(stage.RelativeTolerance);

        DistanceRule Rule() => new(study.RequireSampler().Ranked, stage["tolerance"], study.RequireSampler().DropEarly);
    }

    private Lazy<Study> Find(Blob blob, Func<Study> load)
    {
        lock (studies)
        {
            Lazy<Study> study = studies.Remove(blob.Digest, out Lazy<Study>? known) ? known : new(load);
            studies[blob.Digest] = study;
            if (studies.Count > MostStudies)
            {
                studies.RemoveAt(0);
                probes.Clear();
            }

            return study;
        }
    }

    private sealed class Program(Func<IDrawKernel> kernels, Func<ulong> probe) : IJobProgram
    {
        public ulong Probe() => probe();

        public IDrawKernel CreateKernel() => kernels();
    }
}
