using System.Collections.Concurrent;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.External;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Programs;

namespace CD8Cluster.Studies;

/// <summary>Turns the bytes of a job into a program, keeping the last few studies loaded.</summary>
/// <param name="allowed">The programs that a study may run, if it is not one that was offered.</param>
internal sealed class StudyCatalog(AllowedPrograms? allowed = null) : IJobCatalog
{
    private const int MaxStudies = 16;

    private readonly OrderedDictionary<string, Lazy<Study>> studies = [];
    private readonly ConcurrentDictionary<(string, string), ulong> probes = [];

    /// <summary>Offers a study that this process has loaded already, so that it is not compiled twice.</summary>
    public void Add(Study study) => Find(study.Blob, () => study);

    public IJobProgram Open(Blob study, Blob stage)
    {
        Study loaded = Find(study, () => StudyLoader.Load(StudyInputs.From(study), allowed)).Value;
        Stage work = StageCodec.Decode(stage);
        StudyModel model = loaded.Models.Single(candidate => candidate.Name == work.Model);
        Func<IDrawMapper> createMapper = work.Open(new(work, model, loaded.Sampler, loaded.Seed));
        if (model.Solver.Dynamics is not ProgramDynamics { Host: not null } program)
        {
            return new Program(createMapper, Probe, work.Inputs);
        }

        var watch = new ProgramWatch(model, program, loaded.Sampler?.Method.UsesLikelihood == true);
        return new Program(() => new ProgramMapper(createMapper(), watch), Probe, work.Inputs);

        ulong Probe() => probes.GetOrAdd((study.Digest, model.Name), _ => BitProbe.Digest(model.Compiled));
    }

    private Lazy<Study> Find(Blob blob, Func<Study> load)
    {
        lock (studies)
        {
            Lazy<Study> study = studies.Remove(blob.Digest, out Lazy<Study>? known) ? known : new(load);
            studies[blob.Digest] = study;
            if (studies.Count > MaxStudies)
            {
                studies.RemoveAt(0);
                probes.Clear();
            }

            return study;
        }
    }

    private sealed class Program(Func<IDrawMapper> createMapper, Func<ulong> probe, IStageInputs? held) : IJobProgram
    {
        public void Supply(long start, ReadOnlySpan<double> inputs) => held?.Supply(start, inputs);

        public ulong Probe() => probe();

        public IDrawMapper CreateMapper() => createMapper();
    }
}
