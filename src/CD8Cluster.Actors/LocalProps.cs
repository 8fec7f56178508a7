using Akka.Actor;

namespace CD8Cluster.Actors;

internal static class LocalProps
{
    /// <summary>
    /// Props from a plain delegate: <c>Props.Create</c> compiles an expression tree, which slows start-up.
    /// </summary>
    public static Props Of<T>(Func<T> create)
        where T : ActorBase => Props.CreateBy(new Producer<T>(create)).WithDeploy(Deploy.Local);

    private sealed class Producer<T>(Func<T> create) : IIndirectActorProducer
        where T : ActorBase
    {
        public Type ActorType => typeof(T);

        public ActorBase Produce() => create();

        public void Release(ActorBase actor) { }
    }
}
