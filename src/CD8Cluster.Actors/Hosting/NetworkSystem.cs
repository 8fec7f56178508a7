using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Actor.Internal;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote.Transport.DotNetty;
using CD8Cluster.Actors.Events;

namespace CD8Cluster.Actors.Hosting;

/// <summary>Starts and stops actor systems that have remoting.</summary>
internal static class NetworkSystem
{
    public const string Name = "cd8";
    private static readonly TimeSpan StopLimit = TimeSpan.FromSeconds(5);

    public static async Task<ActorSystem> StartAsync(NetworkSettings settings, NodeRole role, IEventSink events)
    {
        settings.RequireTlsBeyondLoopback(role.Bind.Address, $"Listening on {role.Bind}");
        RequireFree(role.Bind);
        Config config = role.Over(settings);

        ActorSystem system = Create(config, ActorSystemSetup.Create(TlsSetup(settings, events)));
        if (AddressOf(system).Protocol != settings.Scheme)
        {
            // Given a certificate but not enable-ssl, Akka talks plain text and says nothing.
            await StopAsync(system);
            throw new InvalidOperationException(
                $"Akka started with the scheme {AddressOf(system).Protocol}, not {settings.Scheme}."
            );
        }

        IActorRef relay = system.ActorOf(LocalProps.Of(() => new LogRelayActor(events)), "log");
        Type[] levels = [typeof(Debug), typeof(Info), typeof(Warning), typeof(Error)];
        Array.ForEach(levels, level => system.EventStream.Subscribe(relay, level));

        // Akka runs its one-shot shutdown when an outbound TLS handshake fails, as it does if the peer dies half way.
        // Spending it now, from its last and disabled phase, leaves nothing for that to run.
        await CoordinatedShutdown
            .Get(system)
            .Run(CoordinatedShutdown.UnknownReason.Instance, CoordinatedShutdown.PhaseActorSystemTerminate);
        return system;
    }

    public static async Task StopAsync(ActorSystem system)
    {
        await system.Terminate().WaitAsync(StopLimit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        ThreadCaches.ReleaseWhenTerminated(system);
    }

    public static Address AddressOf(ActorSystem system) => ((ExtendedActorSystem)system).Provider.DefaultAddress;

    public static string HostAndPort(this Address address) => $"{address.Host}:{address.Port}";

    // Given a setup, ActorSystem.Create reads app.config too, by reflection that a native build cannot do.
    private static ActorSystemImpl Create(Config config, ActorSystemSetup setup)
    {
        try
        {
            var system = new ActorSystemImpl(Name, config, setup);
            system.Start();
            return system;
        }
        catch (Exception error)
            when (error.GetBaseException()
                    is ConfigurationException
                        or FormatException
                        or NotSupportedException
                        or ArgumentException
                        or SocketException
            )
        {
            throw new BadInputException(
                "The cluster could not start: "
                    + $"{error.GetBaseException().Message} Check --listen and any --cluster-config.",
                error
            );
        }
    }

    private static Setup[] TlsSetup(NetworkSettings settings, IEventSink events)
    {
        if (settings.Certificates is not { } certificates)
        {
            return [];
        }

        var limiter = new LineLimiter(linesPerMinute: 10);
        return
        [
            new DotNettySslSetup(
                certificates.Own,
                suppressValidation: false,
                requireMutualAuthentication: true,
                (certificate, _, peer, _, _) =>
                {
                    string? objection = certificates.Objection(certificate);
                    if (objection is not null && limiter.Admits(objection))
                    {
                        events.Emit(new ConnectionRefused(peer, objection));
                    }

                    return objection is null;
                }
            ),
        ];
    }

    // Akka's own failure to bind is slow, and buries the reason.
    private static void RequireFree(IPEndPoint bind)
    {
        try
        {
            using var socket = new Socket(bind.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(bind);
        }
        catch (SocketException error)
        {
            string remedy =
                error.SocketErrorCode == SocketError.AddressNotAvailable
                    ? "--listen takes an address of this machine; behind NAT, give the outside one to --advertise"
                    : "Choose another port, or port 0 for any free one";
            throw new BadInputException($"Cannot listen on {bind}: {error.Message}. {remedy}.", error);
        }
    }
}
